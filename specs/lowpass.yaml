# yaml-language-server: $schema=spec.schema.json
# A circular low-pass that keeps an image's brightness.
name: lowpass
size: 15
dc_gain: 1                 # the taps sum to exactly 1
bands:                     # frequencies are fractions of Nyquist
  - name: pass
    region: {circle: 0.4}
    gain: 1
  - name: stop
    region: {outside: {circle: 0.6}}
    gain: 0
