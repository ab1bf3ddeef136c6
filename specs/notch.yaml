# yaml-language-server: $schema=spec.schema.json
# Removes a periodic pattern, such as a halftone screen or mains hum.
# The pattern repeats every 4 pixels across and every 6.7 down: 2 / period = [0.5, 0.3].
name: notch
size: 23
bands:                     # each shape brings its mirror image, here at [-0.5, -0.3]
  - name: pass
    region: {outside: {circle: {radius: 0.22, center: [0.5, 0.3]}}}
    gain: 1
  - name: stop
    region: {circle: {radius: 0.04, center: [0.5, 0.3]}}
    gain: 0
