package predictorhost

import (
	"fmt"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Past these limits a plug-in's answer is rubbish.
const (
	maxAnswerHints = 100_000
	maxHintBytes   = 64 << 10
)

// checkHints validates a plug-in's hints for url. If url is absolute, it makes
// them absolute too. One invalid hint is a fault, and then none is returned.
func (h *Host) checkHints(hints []predictor.Hint, url string) []predictor.Hint {
	if len(hints) > maxAnswerHints {
		_ = h.fail(getHints.String(), Rubbish, fmt.Sprintf("%d hints; the limit is %d", len(hints), maxAnswerHints)) // Err reports it
		return nil
	}
	for _, given := range hints {
		if problem := hintProblem(given); problem != "" {
			_ = h.fail(getHints.String(), Rubbish, fmt.Sprintf("the hint %.100q %s", given.URL, problem)) // Err reports it
			return nil
		}
	}
	if site := hint.Site(url); site != "" {
		hints = slices.Clone(hints)
		for i, given := range hints {
			if given.URL[0] == '/' {
				hints[i].URL = site + given.URL
			}
		}
	}
	return hints
}

func hintProblem(given predictor.Hint) string {
	_, host, _ := strings.Cut(hint.Site(given.URL), "://")
	switch {
	case !(given.Probability >= 0 && given.Probability <= 1+1e-9): // NaN too
		return fmt.Sprintf("has the probability %v, which is not from 0 to 1", given.Probability)
	case len(given.URL) > maxHintBytes:
		return fmt.Sprintf("is longer than %d bytes", maxHintBytes)
	case !strings.HasPrefix(given.URL, "/") && host == "":
		return "is neither a path starting with / nor an http or https URL"
	case strings.ContainsFunc(given.URL, func(r rune) bool { return r < ' ' || r == 0x7f }):
		return "holds a control character"
	}
	return ""
}
