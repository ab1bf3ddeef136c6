# yaml-language-server: $schema=spec.schema.json
# A low-pass for streaming video that waits for 5 lines in place of 7.
name: low_delay
size: 15
delay: 5                   # the error now counts the phase too
bands:
  - name: pass
    region: {circle: 0.4}
    gain: 1
  - name: stop
    region: {outside: {circle: 0.65}}
    gain: 0
