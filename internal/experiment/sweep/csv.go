package sweep

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"math"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

// column is a figure of a setting. NaN is an empty cell.
type column struct {
	name string
	of   func(*Setting) float64
}

// Mean is the mean over seeds of a figure of the setting's runs, or NaN if one
// is missing.
func (s *Setting) Mean(of func(*analyze.Run) float64) float64 {
	return s.mean(func(t Trial) float64 { return of(t.Run) })
}

func (s *Setting) mean(of func(Trial) float64) float64 {
	if s.VsBaseline == nil {
		return math.NaN()
	}
	first, drift := of(s.Trials[0]), 0.0
	for _, t := range s.Trials {
		drift += of(t) - first // summing differences keeps the mean of equal figures exact
	}
	return first + drift/float64(len(s.Trials))
}

func columns() []column {
	var list []column
	change := func(name string, of func(*analyze.Comparison) analyze.Change) {
		for i, suffix := range []string{"", "_low", "_high"} {
			list = append(list, column{name + suffix, func(s *Setting) float64 {
				if s.VsBaseline == nil {
					return math.NaN()
				}
				c := of(s.VsBaseline)
				return float64([]analyze.Ratio{c.Value, c.Low, c.High}[i])
			}})
		}
	}
	figure := func(name string, of func(*analyze.Run) float64) {
		list = append(list, column{name, func(s *Setting) float64 { return s.Mean(of) }})
	}
	both := func(name string, of func(*analyze.Run) float64) {
		figure(name, of)
		list = append(list, column{"baseline_" + name, func(s *Setting) float64 { return s.mean(func(t Trial) float64 { return of(t.Baseline) }) }})
	}
	times := func(name string, of func(*analyze.Run) analyze.Stats) {
		known := func(r *analyze.Run, ms float64) float64 {
			if of(r).Count == 0 {
				return math.NaN()
			}
			return ms
		}
		both(name+"_mean", func(r *analyze.Run) float64 { return known(r, of(r).Mean) })
		figure(name+"_p50", func(r *analyze.Run) float64 { return known(r, of(r).P50) })
		figure(name+"_p95", func(r *analyze.Run) float64 { return known(r, of(r).P95) })
		figure(name+"_p99", func(r *analyze.Run) float64 { return known(r, of(r).P99) })
	}
	change("time_saved", func(c *analyze.Comparison) analyze.Change { return c.TimeSaved })
	change("page_time_saved", func(c *analyze.Comparison) analyze.Change { return c.PageTimeSaved })
	change("traffic_added", func(c *analyze.Comparison) analyze.Change { return c.TrafficAdded })
	times("response_ms", func(r *analyze.Run) analyze.Stats { return r.ResponseMs })
	times("page_ms", func(r *analyze.Run) analyze.Stats { return r.PageMs })
	both("bytes", func(r *analyze.Run) float64 { return float64(r.Bytes) })
	both("server_bytes", func(r *analyze.Run) float64 { return float64(r.ServerBytes) })
	both("origin_bytes", func(r *analyze.Run) float64 { return float64(r.OriginBytes) })
	both("server_requests", func(r *analyze.Run) float64 { return float64(r.ServerRequests) })
	figure("requests", func(r *analyze.Run) float64 { return float64(r.Requests) })
	figure("errors", func(r *analyze.Run) float64 { return float64(r.Errors) })
	both("give_ups", func(r *analyze.Run) float64 { return float64(r.GiveUps) })
	figure("cache_hits", func(r *analyze.Run) float64 { return float64(r.CacheHits) })
	figure("prefetches", func(r *analyze.Run) float64 { return float64(r.Prefetches) })
	figure("cancelled", func(r *analyze.Run) float64 { return float64(r.Cancelled) })
	figure("prefetch_hits", func(r *analyze.Run) float64 { return float64(r.PrefetchHits) })
	figure("late_hits", func(r *analyze.Run) float64 { return float64(r.LateHits) })
	figure("precision", func(r *analyze.Run) float64 { return float64(r.Precision) })
	figure("recall", func(r *analyze.Run) float64 { return float64(r.Recall) })
	figure("byte_precision", func(r *analyze.Run) float64 { return float64(r.BytePrecision) })
	figure("byte_recall", func(r *analyze.Run) float64 { return float64(r.ByteRecall) })
	figure("proxy_hit_ratio", func(r *analyze.Run) float64 { return float64(FirstProxy(r).HitRatio) })
	figure("proxy_byte_hit_ratio", func(r *analyze.Run) float64 { return float64(FirstProxy(r).ByteHitRatio) })
	change("first_paint_saved", firstPaintSaved)
	times("first_paint_ms", func(r *analyze.Run) analyze.Stats { return *cmp.Or(r.FirstPaintMs, new(analyze.Stats)) })
	return list
}

// FirstProxy is the proxy nearest the clients. With none, its hit ratios are NaN.
func FirstProxy(r *analyze.Run) analyze.Proxy {
	if len(r.Proxies) == 0 {
		return analyze.Proxy{HitRatio: analyze.Ratio(math.NaN()), ByteHitRatio: analyze.Ratio(math.NaN())}
	}
	return r.Proxies[0]
}

// CSV has a row for each setting.
func (r *Result) CSV() []byte {
	var head []string
	for _, key := range r.Keys {
		head = append(head, asText(key))
	}
	head = append(head, "run", "group", "seeds", "trusted", "frontier", "best", "interval")
	figures := columns()
	for _, c := range figures {
		head = append(head, c.name)
	}
	rows := [][]string{head}
	for _, s := range r.Settings {
		var row []string
		for _, value := range s.Values {
			row = append(row, asText(value))
		}
		row = append(row, asText(s.Run), strconv.Itoa(s.Group), strconv.Itoa(len(s.Trials)),
			strconv.FormatBool(s.Trusted), strconv.FormatBool(s.Frontier), strconv.FormatBool(s.Best), string(s.Interval))
		for _, c := range figures {
			row = append(row, strings.TrimPrefix(strconv.FormatFloat(c.of(s), 'f', -1, 64), "NaN"))
		}
		rows = append(rows, row)
	}
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(rows) // a Buffer takes all
	return out.Bytes()
}

// asText keeps a spreadsheet from taking a cell for a formula.
func asText(cell string) string {
	cell = terminal.Safe(cell)
	if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
		return "'" + cell
	}
	return cell
}
