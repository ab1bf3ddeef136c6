# Unstable on a narrow arc, with two states on each axis.
model: roesser
states: [2, 2]
A:
- [0.834, -0.548, 0.0, 0.003]
- [0.548, 0.834, 0.0, -0.004]
- [-0.004, 0.002, 0.78, -0.621]
- [-0.001, -0.002, 0.621, 0.78]
