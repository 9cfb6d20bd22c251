MaterialDefinitions:
  Bone: { Type: LinearIsotropic, E: 6829, nu: 0.3 }
  Titanium: { Type: LinearIsotropic, E: 110000, nu: 0.3 }
MaterialTable:
  127: Bone
  90: Titanium
