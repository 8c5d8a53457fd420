# Table `answer` of accuracy.sh, from a study on verilator and one on native.

def seconds: . * 10 | round / 10 | tostring;
def factor: "\(if . < 10 then . * 10 | round / 10 else round end)x";
def geometric_mean: map(log) | add / length | exp;

def figures:
    (.record_seconds + .sampled_seconds) as $answer
    | [$answer, .speedup, (.record_seconds + .full_seconds) / $answer];

def row($name; $error):
    [$name, $error, (.[0] | seconds), (.[1:4], .[4:7] | (.[0] | seconds), (.[1:][] | factor))]
    | "| \(join(" | ")) |";

map(.rows) | transpose
| map({name: .[0].workload, error: .[0].error, figures: [.[0].record_seconds, (.[] | figures[])]})
| "| workload | error | recording, s | `verilator`: answer, s | speed-up | with recording"
    + " | `native`: answer, s | speed-up | with recording |",
  "| --- |" + " ---: |" * 8,
  (.[] | . as $each | .figures | row("`\($each.name)`"; "\($each.error * 10000 | round / 100)%")),
  (map(.figures) | transpose | map(geometric_mean) | row("geometric mean"; ""))
