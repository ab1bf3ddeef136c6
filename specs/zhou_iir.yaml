# yaml-language-server: $schema=spec.schema.json
# The bands of Zhou's example, met by a causal IIR filter with 15 states and one channel.
name: zhou_iir
structure:
  poles:                   # an orthonormal basis; complex poles come in conjugate pairs
    h: [-0.26+0.7j, -0.26-0.7j, 0.14]
    v: [-0.26+0.7j, -0.26-0.7j, 0.14]
delay: 1
bands:
  - name: pass
    region: {rectangle: 0.4}
    gain: 1
    ripple: 0.1
  - name: stop
    region: {outside: {rectangle: 0.9}}
    gain: 0
