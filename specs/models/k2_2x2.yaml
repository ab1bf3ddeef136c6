# Stable, although the 2-D Lyapunov equation has no solution. Level 2 certifies it.
model: roesser
states: [2, 2]
A:
- [0.62, -0.1, -0.36, 0.79]
- [-0.19, -0.55, -0.92, 0.33]
- [-1.6, -0.04, 0.11, -0.6]
- [-0.48, -1.05, -0.65, 0.22]
B:
- [1]
- [1]
- [1]
- [1]
C:
- [1, 1, 1, 1]
D:
- [0]
