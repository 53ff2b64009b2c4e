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
nav a { display: inline-block; margin-right: 1em }
.wide { overflow-x: auto }
table { border-collapse: collapse; border-block: 2px solid #333; font-size: 13.5px; font-variant-numeric: tabular-nums }
thead, .group, .block:not(:first-child) { border-bottom: 1px solid #333 }
.block:not(:first-child) { border-top: 1px solid #ddd; border-bottom: 0 }
th, td { padding: 2px 7px; text-align: right; white-space: nowrap }
th { white-space: normal }
.wide + .wide { margin-top: .8em }
.name { text-align: left; white-space: normal; overflow-wrap: anywhere; min-width: 6.5em }
.command { text-align: left; white-space: normal; overflow-wrap: anywhere; color: #444; font-size: 11.5px; padding-bottom: .6em }
code { user-select: all }
.verdict { margin: .3em 0 .6em }
p, h2, h3 { overflow-wrap: anywhere }
.charts { display: grid; grid-template-columns: 1fr 1fr; gap: 0 2em }
.charts svg { width: 100% }
.switches { position: sticky; top: 0; background: #fff; border-bottom: 1px solid #ddd; padding: .3em 0; font-size: 13.5px; max-height: 22vh; overflow-y: auto }
.switches label { display: inline-block; margin: .15em 1em .15em 0; cursor: pointer }
@media (max-width: 760px) {
  body { margin: 1em auto; padding: 0 .6em }
  .charts { grid-template-columns: 1fr }
  .command code { display: block; position: sticky; left: 7px; max-width: calc(100vw - 3.5em) }
  td.name:first-child, th.name:first-child { position: sticky; left: 0; background: #fff }
}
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
