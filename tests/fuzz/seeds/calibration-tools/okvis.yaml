%YAML:1.0
cameras:
  - {T_SC: [0, -1, 0, 0.1, 1, 0, 0, 0.2, 0, 0, 1, 0.3, 0, 0, 0, 1],
     image_dimension: [640, 480],
     distortion_coefficients: [-0.25, 0.125, 0.001, -0.002],
     distortion_type: radialtangential,
     focal_length: [500.5, 510.5],
     principal_point: [320.25, 240.75]}
numKeyframes: 3
