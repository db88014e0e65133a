package hint

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Merge appends to dst the hints that a proxy sends under rule: its own, which
// have been through Select, before upstream's. It drops repeats and those that
// keep refuses, and stops at limit hints or DefaultMaxBytes. Keep may be nil.
func Merge(dst []string, rule scenario.HintRule, own, upstream []string, limit int, keep func(url string) bool) []string {
	switch rule {
	case scenario.DropHints:
		return dst
	case scenario.PassHints:
		own = nil
	case scenario.OwnHints:
		upstream = nil
	}
	first, room := len(dst), DefaultMaxBytes-fieldBytes(linkField, -len(separator))
	for _, urls := range [...][]string{own, upstream} {
		for _, u := range urls {
			if len(dst)-first >= limit {
				return dst
			}
			cost := unit.Bytes(linkLen(u) + len(separator))
			if cost <= room && !slices.Contains(dst[first:], u) && (keep == nil || keep(u)) {
				dst, room = append(dst, u), room-cost
			}
		}
	}
	return dst
}
