# add_long_drive DIR NAME FRAMES: a sequence of any length as correspondence files in DIR/matches. It
# repeats the correspondences and the motion of 20 rendered pairs.
add_long_drive() {
  if [[ ! -d source ]]; then
    kitti-eval sample source --length 21 --quiet
    kitti-eval extract source --features tracked --out source/matches --quiet
  fi
  mkdir -p "$1/sequences/$2" "$1/poses" "$1/matches/$2"
  cp source/sequences/sample/calib.txt "$1/sequences/$2"
  FOLDER=$1/matches/$2 awk -v frames="$3" -v rows="${ROWS_A_PAIR:-100}" '
    FILENAME ~ /poses/ { for (i = 0; i < 12; ++i) pose[FNR - 1, i] = $(i + 1); next }
    FNR == 1 { ++pair }
    FNR <= rows { text[pair - 1] = text[pair - 1] $0 "\n" }
    # out = lap * pose[k], as 3x4 matrices.
    function compose(k,   r, c) {
      for (r = 0; r < 12; r += 4) for (c = 0; c < 4; ++c)
        out[r + c] = lap[r] * pose[k, c] + lap[r + 1] * pose[k, 4 + c] + lap[r + 2] * pose[k, 8 + c] + (c == 3) * lap[r + 3]
    }
    END {
      for (i = 0; i < 12; ++i) lap[i] = pose[0, i]
      for (frame = 0; frame < frames; ++frame) {
        if (frame > 0 && frame % 20 == 0) {
          # Each lap starts level again, or the pitch of the last frame would add up.
          compose(20)
          length_ = sqrt(out[0] ^ 2 + out[2] ^ 2)
          lap[0] = lap[10] = out[0] / length_; lap[2] = out[2] / length_; lap[8] = -lap[2]
          lap[3] = out[3]; lap[11] = out[11]
        }
        compose(frame % 20)
        for (i = 0; i < 12; ++i) printf "%.12g%s", out[i], i < 11 ? " " : "\n"
        if (frame + 1 < frames) {
          file = sprintf("%s/%06d.txt", ENVIRON["FOLDER"], frame)
          printf "%s", text[frame % 20] > file
          close(file)
        }
      }
    }' source/poses/sample.txt source/matches/sample/*.txt >"$1/poses/$2.txt"
}
