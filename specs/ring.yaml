# yaml-language-server: $schema=spec.schema.json
# A band-pass that keeps one scale of detail in every direction.
name: ring
size: 27
bands:
  - name: pass
    region: {ring: [0.35, 0.55]}
    gain: 1
  - name: stop
    region: {outside: {ring: [0.2, 0.7]}}
    gain: 0
