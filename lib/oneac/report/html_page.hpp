#pragma once

#include <string_view>

namespace oneac::detail {

/// Up to and with the heading.
inline constexpr std::string_view kPageStart = R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,"><title>kitti-eval report</title>
<style>
body { font: 15px/1.45 Helvetica, Arial, sans-serif; color: #1a1a1a; background: #fff; max-width: 1180px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc }
h3, summary { font-size: 1em; font-weight: bold; margin: 1.2em 0 .4em }
summary { cursor: pointer }
nav a { margin-right: 1.2em }
.wide { overflow-x: auto }
table { border-collapse: collapse; border-block: 2px solid #333; font-size: 13.5px; font-variant-numeric: tabular-nums }
thead, .group, .block:not(:first-child) { border-bottom: 1px solid #333 }
.block:not(:first-child) { border-top: 1px solid #ddd; border-bottom: 0 }
th, td { padding: 2px 7px; text-align: right; white-space: nowrap }
.name { text-align: left }
.group { text-align: center; border-bottom-color: #bbb }
.sub { font-weight: normal; font-size: 11.5px }
.best { font-weight: bold }
.published { color: #555; background: #f4f4f4; font-style: italic }
.note { color: #444; font-size: 13px; margin: .25em 0 }
svg { max-width: 100%; height: auto }
pre { background: #f4f4f4; padding: .8em; white-space: pre-wrap; overflow-wrap: anywhere }
</style></head><body>
<h1>kitti-eval report</h1>
)";

}  // namespace oneac::detail
