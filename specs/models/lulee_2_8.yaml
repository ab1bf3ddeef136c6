# A stable example of Lu and Lee.
model: roesser
states: [1, 2]
A:
- [0.7, 1, 5]
- [-9.97, 0.5, 0]
- [2, 0, 0.495]
