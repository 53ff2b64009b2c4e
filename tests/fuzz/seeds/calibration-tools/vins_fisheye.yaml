%YAML:1.0
model_type: KANNALA_BRANDT
image_width: 640
image_height: 480
projection_parameters:
  mu: 500.5
  mv: 510.5
  u0: 320.25
  v0: 240.75
  k2: -0.25
  k3: 0.125
  k4: 0.001
  k5: -0.002
fisheye: 0
