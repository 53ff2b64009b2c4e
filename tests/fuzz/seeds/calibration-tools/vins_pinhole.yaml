%YAML:1.0
model_type: PINHOLE
image_width: 640
image_height: 480
distortion_parameters: {k1: -0.25, k2: 0.125, p1: 0.001, p2: -0.002}
projection_parameters: {fx: 500.5, fy: 510.5, cx: 320.25, cy: 240.75}
min_dist: 12
fisheye: 1
