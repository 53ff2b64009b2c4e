Camera: {setup: stereo, model: perspective, fx: 450, fy: 450, cx: 310, cy: 230, cols: 640, rows: 480}
StereoRectifier:
  model: fisheye
  K_left: [500.5, 0, 320.25, 0, 510.5, 240.75, 0, 0, 1]
  D_left: [-0.25, 0.125, 0.001, -0.002]
  K_right: [400, 0, 300, 0, 410, 200, 0, 0, 1]
  D_right: [0.5, 0, 0, 0]
