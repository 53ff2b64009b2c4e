// A drawing as PDF, through libharu. It needs no font on the machine, and writes no date.

#include <oneac/io/text.hpp>
#include <oneac/report/drawing.hpp>
#include <oneac/report/grid.hpp>

#include <fmt/format.h>
#include <hpdf.h>

#include <algorithm>
#include <memory>
#include <span>

namespace oneac::detail {
namespace {

#if HPDF_MAJOR_VERSION == 2 && HPDF_MINOR_VERSION < 4
using DashLength = HPDF_UINT16;
#else
using DashLength = HPDF_REAL;
#endif

std::string to_latin1(std::string_view name) {
  const std::string text = printable(name);
  std::string letters;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if (byte == 0xc2 || byte == 0xc3) {
      letters += static_cast<char>((byte << 6U) | (static_cast<unsigned char>(text[++i]) & 0x3fU));
    } else if ((byte & 0xc0U) != 0x80U) {
      letters += byte < 0x80 ? text[i] : '?';
    }
  }
  return letters;
}

class PdfPage {
 public:
  PdfPage(double width, double height) : height_(height) {
    if (!document_) {
      throw std::bad_alloc();
    }
    HPDF_SetCompressionMode(document_.get(), HPDF_COMP_TEXT);
    page_ = HPDF_AddPage(document_.get());
    HPDF_Page_SetWidth(page_, real(width));
    HPDF_Page_SetHeight(page_, real(height));
    HPDF_Page_SetLineJoin(page_, HPDF_ROUND_JOIN);
  }

  void add(const Stroke& stroke) {
    std::vector<DashLength> dashes;
    for (const std::string_view length : split(stroke.dashes, " ")) {
      dashes.push_back(static_cast<DashLength>(parse_count(length).value_or(1)));
    }
    pen(stroke.colour, stroke.width);
    if (dashes.empty()) {
      HPDF_Page_SetLineCap(page_, HPDF_ROUND_END);
    } else if (std::ranges::min(dashes) > 0) {
      HPDF_Page_SetDash(page_, dashes.data(), static_cast<HPDF_UINT>(dashes.size()), 0);
    }
    for (const std::vector<Spot>& line : stroke.lines) {
      trace(line);
      HPDF_Page_Stroke(page_);
    }
  }

  void add(const Polygon& polygon) {
    if (polygon.opacity < 1.0) {
      HPDF_ExtGState state = HPDF_CreateExtGState(document_.get());
      HPDF_ExtGState_SetAlphaFill(state, real(polygon.opacity));
      HPDF_Page_SetExtGState(page_, state);
    }
    brush(polygon.fill);
    if (!polygon.edge.empty()) {
      pen(polygon.edge, kEdgeWidth);
    }
    trace(polygon.corners);
    (polygon.edge.empty() ? HPDF_Page_Fill : HPDF_Page_ClosePathFillStroke)(page_);
  }

  void add(const Label& label) {
    const std::string text = to_latin1(label.text);
    brush(label.colour);
    HPDF_Page_BeginText(page_);
    HPDF_Page_SetFontAndSize(
        page_,
        HPDF_GetFont(document_.get(), label.is_bold ? "Helvetica-Bold" : "Helvetica",
                     "WinAnsiEncoding"),
        real(label.size));
    const HPDF_REAL before =
        0.5F * static_cast<HPDF_REAL>(label.anchor) * HPDF_Page_TextWidth(page_, text.c_str());
    const HPDF_REAL sine = label.is_upright ? 1.0F : 0.0F;
    const HPDF_REAL cosine = 1.0F - sine;
    HPDF_Page_SetTextMatrix(page_, cosine, sine, -sine, cosine, real(label.at[0]) - cosine * before,
                            real(height_ - label.at[1]) - sine * before);
    HPDF_Page_ShowText(page_, text.c_str());
    HPDF_Page_EndText(page_);
  }

  /// No shape's style outlasts it.
  void add_alone(const std::variant<Stroke, Polygon, Label>& shape) {
    HPDF_Page_GSave(page_);
    std::visit([this](const auto& one) { add(one); }, shape);
    HPDF_Page_GRestore(page_);
  }

  /// libharu keeps its first error, so one check covers every call.
  [[nodiscard]] std::string finish() {
    if (HPDF_GetError(document_.get()) != HPDF_OK ||
        HPDF_SaveToStream(document_.get()) != HPDF_OK) {
      throw std::runtime_error(
          fmt::format("cannot draw a PDF: libharu's error {:#x}", HPDF_GetError(document_.get())));
    }
    HPDF_UINT32 size = HPDF_GetStreamSize(document_.get());
    std::string bytes(size, '\0');
    HPDF_ReadFromStream(document_.get(), reinterpret_cast<HPDF_BYTE*>(bytes.data()), &size);
    return bytes;
  }

 private:
  static HPDF_REAL real(double value) { return static_cast<HPDF_REAL>(value); }

  /// Of "#rrggbb".
  static HPDF_REAL channel(const std::string& colour, std::size_t index) {
    return real(std::stoi(colour.substr(1 + 2 * index, 2), nullptr, 16) / 255.0);
  }

  void pen(const std::string& colour, double width) {
    HPDF_Page_SetRGBStroke(page_, channel(colour, 0), channel(colour, 1), channel(colour, 2));
    HPDF_Page_SetLineWidth(page_, real(width));
  }

  void brush(const std::string& colour) {
    HPDF_Page_SetRGBFill(page_, channel(colour, 0), channel(colour, 1), channel(colour, 2));
  }

  void trace(std::span<const Spot> spots) {
    for (const Spot& spot : spots) {
      (&spot == spots.data() ? HPDF_Page_MoveTo : HPDF_Page_LineTo)(page_, real(spot[0]),
                                                                    real(height_ - spot[1]));
    }
  }

  std::unique_ptr<std::remove_pointer_t<HPDF_Doc>, decltype(&HPDF_Free)> document_{
      HPDF_New(nullptr, nullptr), HPDF_Free};
  HPDF_Page page_ = nullptr;
  double height_;
};

}  // namespace

std::string pdf_of(const Drawing& drawing) {
  PdfPage page(drawing.width, drawing.height);
  for (const Layer& layer : drawing.layers) {
    for (const auto& shape : layer.shapes) {
      page.add_alone(shape);
    }
  }
  return page.finish();
}

}  // namespace oneac::detail
