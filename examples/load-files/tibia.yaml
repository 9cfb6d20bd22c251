# Axial loading of a mouse tibia that lies along z, with its knee at the top.
supports:
  ankle:
    region: { visible: { from: -z, depth: 0.3 } }
loads:
  knee:
    region: { visible: { from: z, depth: 0.3 } }
    force: { z: -10 }
    hold: [x, y] # The cup keeps the knee over the ankle.
gauges:
  convex:
    region: { visible: x, box: { y: [50% - 0.2, 50% + 0.2], z: [50% - 0.4, 50% + 0.4] } }
    direction: z
  concave:
    region: { visible: -x, box: { y: [50% - 0.2, 50% + 0.2], z: [50% - 0.4, 50% + 0.4] } }
    direction: z
