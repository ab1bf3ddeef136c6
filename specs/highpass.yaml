# yaml-language-server: $schema=spec.schema.json
# A circular high-pass, in the smallest kernel that meets two limits.
name: highpass
size: auto
dc_gain: 0                 # a flat area becomes exactly 0
bands:
  - name: stop
    region: {circle: 0.25}
    gain: 0
    attenuation_db: 40
  - name: pass
    region: {outside: {circle: 0.5}}
    gain: 1
    ripple_db: 0.2         # peak to peak
