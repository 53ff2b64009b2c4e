Camera.fx: 500
Camera.fy: 500
Camera.cx: 320
Camera.cy: 240
Camera.bf: 60
