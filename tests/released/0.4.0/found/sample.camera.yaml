%YAML:1.0
---
# kitti-eval calibration, version 1. Sigmas: 7.12 px in f, and 0.0014 in k1.
image_width: 1216
image_height: 368
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 700.6763332482718, 0, 603.4196568889749, 0, 700.6763332482718, 180.99333781899313, 0, 0, 1 ]
distortion_coefficients: !!opencv-matrix
   rows: 1
   cols: 5
   dt: d
   data: [ 0.00030150381149051747, 0, 0, 0, 0 ]
