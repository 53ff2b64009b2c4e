%YAML:1.0
Camera.type: "PinHole"
Camera1.fx: 500.5
Camera1.fy: 510.5
Camera1.cx: 320.25
Camera1.cy: 240.75
Camera1.k1: -0.25
Camera1.k2: 0.125
Camera1.p1: 0.001
Camera1.p2: -0.002
Camera2.fx: 400
Camera2.fy: 410
Camera2.cx: 300
Camera2.cy: 200
Camera.width: 640
Camera.height: 480
Stereo.T_c1_c2: [1, 0, 0, 0.5, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]
IMU.T_b_c1: !!opencv-matrix
  rows: 4
  cols: 4
  dt: f
  data: [0, -1, 0, 0.1, 1, 0, 0, 0.2, 0, 0, 1, 0.3, 0, 0, 0, 1]
Viewer.PointSize:2
