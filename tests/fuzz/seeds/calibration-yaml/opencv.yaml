%YAML:1.0
---
calibration_time: "Mon 02 Mar 10:20:30"
image_width: 640
image_height: 480
# flags: +fix_k4 +fix_k5
flags: 6144
fisheye_model: 0
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 5.005e+02, 0., 3.2025e+02, 0., 510.5,
       240.75, 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ -0.25, 0.125, 0.001, -0.002, 0. ]
dist_coeffs_std_dev: [ 0.1, 0.1, 0.1, 0.1, 0.1 ]
