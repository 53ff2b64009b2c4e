camera_matrix: {data: [510, 0, 330, 0, 510, 235, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {data: [-0.21, 0.06, 0, 0, 0]}
rectification_matrix: {data: [1, 0, 0, 0, 1, 0, 0, 0, 1]}
projection_matrix: {data: [500, 0, 320, 0, 0, 500, 240, 0, 0, 0, 1, 0]}
=
camera_matrix: {data: [510, 0, 330, 0, 510, 235, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {data: [-0.21, 0.06, 0, 0, 0]}
rectification_matrix: {data: [1, 0, 0, 0, 1, 0, 0, 0, 1]}
projection_matrix: {data: [500, 0, 320, -60, 0, 500, 240, 0, 0, 0, 1, 0]}
