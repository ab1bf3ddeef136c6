# On the boundary of stability, with one input to stabilise it.
model: roesser
states: [1, 1]
A:
- [1, 1]
- [0, -1]
B:
- [1]
- [-1]
