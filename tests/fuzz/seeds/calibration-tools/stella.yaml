Camera:
  name: "bench"
  setup: "monocular"
  model: "perspective"
  fx: 500.5
  fy: 510.5
  cx: 320.25
  cy: 240.75
  k1: -0.25
  k2: 0.125
  p1: 0.001
  p2: -0.002
  cols: 640
  rows: 480
Mapping:
  baseline_dist_thr_ratio: 0.5
