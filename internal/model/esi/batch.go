package esi

import (
	"net/url"
	"strings"
)

// BatchField is a response field of our own, and no part of ESI. On a template it names
// the path at which its origin gives several
// fragments at once. The query lists them, and the answer is multipart/mixed,
// each part with its Content-Location and its own Cache-Control.
const BatchField = "Fragment-Batch"

// maxBatchTarget keeps a request's line within what common servers take.
const maxBatchTarget = 4000

// Request is one request for fragments.
type Request struct {
	Target   string
	From, To int // it is for missing[From:To]
}

// Batched reports whether the answer comes in parts.
func (r Request) Batched() bool { return r.To-r.From > 1 }

// Plan gives the requests that fetch the fragments of which there is no fresh
// copy. With no batchPath, each has its own.
func Plan(missing []string, batchPath string) []Request {
	var plan []Request
	for from := 0; from < len(missing); {
		r := Request{missing[from], from, from + 1}
		if batchPath != "" {
			target := []byte(batchPath + "?" + escapeItem.Replace(missing[from]))
			for ; r.To < len(missing); r.To++ {
				next := escapeItem.Replace(missing[r.To])
				if len(target)+1+len(next) > maxBatchTarget {
					break
				}
				target = append(append(target, ','), next...)
			}
			if r.Batched() {
				r.Target = string(target)
			}
		}
		plan, from = append(plan, r), r.To
	}
	return plan
}

var escapeItem = strings.NewReplacer("%", "%25", ",", "%2C")

// ReadBatch gives the fragments that a batch's query lists, or false.
func ReadBatch(query string) (targets []string, ok bool) {
	if len(query) > maxBatchTarget {
		return nil, false
	}
	for item := range strings.SplitSeq(query, ",") {
		target, err := url.PathUnescape(item)
		if err != nil {
			return nil, false
		}
		targets = append(targets, target)
	}
	return targets, true
}
