<?xml version="1.0"?>
<opencv_storage>
<cameraResolution>
  640 480</cameraResolution>
<!-- flags: +fix_k4 -->
<Camera_Matrix type_id="opencv-matrix">
  <rows>3</rows>
  <cols>3</cols>
  <dt>d</dt>
  <data>
    500.5 0. 320.25 0. 510.5
    240.75 0. 0. 1.</data></Camera_Matrix>
<Distortion_Coefficients type_id="opencv-matrix">
  <rows>5</rows>
  <cols>1</cols>
  <dt>d</dt>
  <data>
    -0.25 0.125 1.e-03 -2.e-03 0.</data></Distortion_Coefficients>
<views><_>1</_><_>2</_></views>
</opencv_storage>
