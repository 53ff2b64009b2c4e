%YAML:1.0
---
# kitti-eval calibration, version 1. Sigmas: 8.39 px in f, and 0.0057 in k1.
image_width: 1216
image_height: 368
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 701.5331321606789, 0, 607.5, 0, 701.5331321606789, 183.5, 0, 0, 1 ]
distortion_coefficients: !!opencv-matrix
   rows: 1
   cols: 5
   dt: d
   data: [ 0.0011873569626758178, 0, 0, 0, 0 ]
