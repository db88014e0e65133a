package predictor

import (
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func init() {
	builtIn("list", "a fixed list for each page, as a web server's configuration can send", func() Predictor { return new(list) })
}

// list hints what it was given, and learns nothing. `prefetchlab advise` makes such lists from a log.
type list struct {
	byPage map[string][]Hint
}

// otherPages is the key of the list for every page that has none of its own.
const otherPages = "*"

func (l *list) PrefetchInit(env Env) error {
	var pages map[string][]string
	text := env.String("pages", "{}", `each page's hints, best first, as in {/a: [/b, /b.css]}; "*" stands for any other page`)
	if err := json.Unmarshal([]byte(text), &pages); err != nil {
		return errors.New("pages must give each page a list of URLs, as in {/a: [/b, /b.css]}")
	}
	l.byPage = make(map[string][]Hint, len(pages))
	for page, urls := range pages {
		hints := make([]Hint, len(urls))
		for i, url := range urls {
			hints[i] = Hint{URL: url, Probability: 1}
		}
		l.byPage[page] = hints
	}
	return nil
}

func (l *list) GetHints(a Access) []Hint {
	if hints, listed := l.byPage[a.URL]; listed {
		return hints
	}
	contentType := a.ContentType
	if a.Status == http.StatusNotModified { // which names no type
		contentType = workload.GuessType(a.URL)
	}
	if strings.Contains(contentType, "html") {
		return l.byPage[otherPages]
	}
	return nil
}

func (l *list) UpdateStats(Access) {}
