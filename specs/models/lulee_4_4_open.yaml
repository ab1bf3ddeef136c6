# Lu and Lee's feedback example, on the boundary of stability.
model: roesser
states: [1, 1]
A:
- [1, 1]
- [0, -1]
B:
- [1, -1]
- [-1, 1]
