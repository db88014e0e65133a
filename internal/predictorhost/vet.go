package predictorhost

import (
	"fmt"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/predictor"
)

// Past these limits a plug-in's answer is rubbish.
const (
	maxAnswerHints = 100_000
	maxHintBytes   = 64 << 10
)

// vet returns a plug-in's hints for url with their paths resolved, or none if
// any is rubbish.
func (h *Host) vet(hints []predictor.Hint, url string) []predictor.Hint {
	if len(hints) > maxAnswerHints {
		_ = h.fail(getHints.String(), Rubbish, fmt.Sprintf("%d hints; the limit is %d", len(hints), maxAnswerHints)) // the host keeps it
		return nil
	}
	for _, hint := range hints {
		if problem := rubbish(hint); problem != "" {
			_ = h.fail(getHints.String(), Rubbish, fmt.Sprintf("the hint %.100q %s", hint.URL, problem)) // the host keeps it
			return nil
		}
	}
	if site := siteOf(url); site != "" {
		hints = slices.Clone(hints)
		for i, hint := range hints {
			if hint.URL[0] == '/' {
				hints[i].URL = site + hint.URL
			}
		}
	}
	return hints
}

func rubbish(hint predictor.Hint) string {
	switch {
	case !(hint.Probability >= 0 && hint.Probability <= 1+1e-9): // NaN too
		return fmt.Sprintf("has the probability %v, which is not from 0 to 1", hint.Probability)
	case len(hint.URL) > maxHintBytes:
		return fmt.Sprintf("is longer than %d bytes", maxHintBytes)
	case !strings.HasPrefix(hint.URL, "/") && siteOf(hint.URL) == "":
		return "is neither a path starting with / nor an http or https URL"
	case strings.ContainsFunc(hint.URL, func(r rune) bool { return r < ' ' || r == 0x7f }):
		return "holds a control character"
	}
	return ""
}

// siteOf is the scheme and host of an absolute URL, or empty.
func siteOf(url string) string {
	rest, ok := strings.CutPrefix(url, "http://")
	if !ok {
		rest, ok = strings.CutPrefix(url, "https://")
	}
	if !ok || rest == "" {
		return ""
	}
	if i := strings.IndexByte(rest, '/'); i >= 0 {
		return url[:len(url)-len(rest)+i]
	}
	return url
}
