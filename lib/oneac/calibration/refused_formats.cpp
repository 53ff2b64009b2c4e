// Formats whose numbers depend on a version or a mode that the file does not settle, or that are
// simpler to convert than to read. Each is refused by name, with the numbers to give.

#include <oneac/calibration/tool_formats.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac::calib {
namespace {

struct RefusedFormat {
  std::string_view name;
  std::string_view marks;  ///< Pieces of text between bars, all of which the file holds.
  std::string_view advice;
};

constexpr std::string_view kMetashapeAdvice =
    "For a frame camera, give --calib fx,fy,cx,cy,k1,k2,p1,p2,k3 as f + b1, f, cx + (width - 1) / "
    "2, cy + (height - 1) / 2, k1, k2, p2, p1, k3. Metashape's p1 and p2 are swapped, and its b2 "
    "and "
    "k4 must be 0";

constexpr auto kRefusedFormats = std::to_array<RefusedFormat>({
    {"Metashape's calibration", "<calibration|<f>", kMetashapeAdvice},
    {"PhotoScan's calibration", "<calibration|<projection>|<fx>",
     "For a frame camera, give --calib fx,fy,cx,cy,k1,k2,p1,p2,k3 as fx, fy, cx - 0.5, cy - 0.5, "
     "k1, k2, p2, p1, k3"},
    {"Meshroom's (AliceVision's) cameras", "\"intrinsicId\"|\"principalPoint\"",
     "For radial3, give --calib f,f,cx,cy,k1,k2,0,0,k3. f is pxFocalLength, or focalLength * width "
     "/ sensorWidth. cx,cy is principalPoint, plus half the image size if it is near 0. k1 to k3 "
     "are distortionParams"},
    {"Azure Kinect's factory calibration", "CalibrationInformation|ModelParameters",
     "Its numbers are fractions of the whole sensor, which each mode crops. Give --calib "
     "fx,fy,cx,cy,k1,k2,p1,p2,k3,k4,k5,k6 as k4a_device_get_calibration reports them for the mode"},
    {"DepthAI's calibration", "\"cameraData\"|\"intrinsicMatrix\"",
     "It is for each whole sensor, which the frames crop and scale. Give --calib "
     "fx,fy,cx,cy,k1,k2,p1,p2,k3,k4,k5,k6 from getCameraIntrinsics(socket, width, height) and the "
     "first 8 of distortionCoeff"},
    {"the RealSense Viewer's calibration table", "\"rectified.0.fx\"",
     "For depth and infrared frames, give --calib fx,fy,ppx,ppy of the rectified.N that has their "
     "width and height"},
    {"the list of rs-enumerate-devices", "Intrinsic of|PPX",
     "Give --calib Fx,Fy,PPX,PPY of the frames' stream and size, followed by its five Coeffs for a "
     "Brown Conrady model"},
    {"RealSense's printed intrinsics", "p[|]  f[",
     "Give --calib the two numbers of f, then the two of p, and then the last five for a Brown "
     "Conrady model"},
    {"the main settings of VINS-Fusion", "cam0_calib",
     "Give --calib the file that its cam0_calib names"},
    {"the main settings of OpenVINS", "relative_config_imucam",
     "Give --calib the file that its relative_config_imucam names"},
    {"Gaussian splatting's cameras.json", "\"img_name\"|\"fx\"|\"rotation\"",
     "Give --calib fx,fy,cx,cy with cx = (width - 1) / 2 and cy = (height - 1) / 2, or the "
     "cameras.bin that it was made from"},
    {"RealityCapture's XMP", "xcr:FocalLength35mm",
     "For undistorted images whose longer side is s, give --calib f,f,cx,cy with f = s * "
     "FocalLength35mm / 36, cx = s * PrincipalPointU + (width - 1) / 2 and cy = s * "
     "PrincipalPointV "
     "+ (height - 1) / 2"},
    {"MATLAB's camera parameters", "FocalLength|PrincipalPoint|RadialDistortion",
     "Give --calib fx,fy,cx,cy,k1,k2,p1,p2[,k3] as FocalLength, PrincipalPoint minus 1, the first "
     "two of RadialDistortion, TangentialDistortion, and any third of RadialDistortion"},
    {"ROS's ost.txt", "[image]|camera matrix|rectification",
     "Give --calib the ost.yaml beside it, or fx,fy,cx,cy of its camera matrix followed by its "
     "distortion"},
    {"Bundler's model", "# Bundle file",
     "Give --calib f,f,cx,cy,k1,k2,0,0 from a camera's first line, which is f k1 k2, with cx = "
     "(width - 1) / 2 and cy = (height - 1) / 2"},
    {"VisualSFM's model", "NVM_V3",
     "For undistorted images, give --calib f,f,cx,cy with the f that follows an image's name, cx = "
     "(width - 1) / 2 and cy = (height - 1) / 2"},
    {"OCamCalib's result", "polynomial coefficients for the DIRECT mapping",
     "Its lens model is not supported. Calibrate with equidistant distortion, or undistort the "
     "images and give --calib their fx,fy,cx,cy"},
});

}  // namespace

void refuse_known_format(std::string_view text, const Request& request) {
  for (const RefusedFormat& format : kRefusedFormats) {
    if (std::ranges::all_of(split(format.marks, "|"), [text](std::string_view mark) {
          return text.find(mark) != std::string_view::npos;
        })) {
      request.fail(0, fmt::format("this is {}, which is not read. {}", format.name, format.advice));
    }
  }
}

}  // namespace oneac::calib
