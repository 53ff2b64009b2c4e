cameras:
- camera:
    type: pinhole
    image_width: 640
    image_height: 480
    intrinsics: {cols: 1, rows: 4, data: [500.5, 510.5, 320.25, 240.75]}
    distortion:
      type: equidistant
      parameters: {cols: 1, rows: 4, data: [-0.25, 0.125, 0.001, -0.002]}
  T_B_C: {cols: 4, rows: 4, data: [0, -1, 0, 0.1, 1, 0, 0, 0.2, 0, 0, 1, 0.3, 0, 0, 0, 1]}
