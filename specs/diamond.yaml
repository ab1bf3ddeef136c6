# yaml-language-server: $schema=spec.schema.json
# The anti-alias filter for quincunx sampling, as 12-bit integers.
name: diamond
size: 21
bits: 12
dc_gain: 1
bands:                     # the edges lie either side of |h| + |v| = 1
  - name: pass
    region: {diamond: 0.85}
    gain: 1
  - name: stop
    region: {outside: {diamond: 1.15}}
    gain: 0
