# Pulling a screw (label 90) out of a block of bone (label 127) that a ring holds down.
materials:
  titanium: { label: 90, E: 110000, nu: 0.3 }
supports:
  ring:
    region:
      label: 127
      visible: z
      cylinder: { center: [50%, 50%, 0], axis: z, inner_radius: 5, radius: 6.5 }
loads:
  head:
    region: { label: 90, plane: { z: max } }
    displacement: [0, 0, 0.01]
gauges:
  beside_thread:
    region:
      label: 127
      cylinder: { center: [50%, 50%, 0], axis: z, radius: 3 }
      box: { z: [min + 2, max] }
    direction: z
    over: volume
