# A stable model for Lu and Lee's Theorem 3.5.
model: roesser
states: [1, 1]
A:
- [0.4, -0.2]
- [0.2, 0.4]
