# Lu and Lee's feedback example, with their loop closed.
model: roesser
states: [1, 1]
A:
- [0.5, 0.5]
- [0.5, -0.5]
