package surrogate_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"

	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// pricing is a predictor that always hints one page.
type pricing struct{}

func (pricing) PrefetchInit(predictor.Env) error { return nil }
func (pricing) UpdateStats(predictor.Access)     {}
func (pricing) GetHints(predictor.Access) []predictor.Hint {
	return []predictor.Hint{{URL: "/pricing", Probability: 0.8}}
}

func init() { predictor.Register("pricing", func() predictor.Predictor { return pricing{} }) }

// A surrogate with a predictor of one's own. A page is hinted once three clients have had it.
func Example() {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", "max-age=600")
	}))
	defer origin.Close()

	upstream, _ := url.Parse(origin.URL)
	s, err := surrogate.New(surrogate.Options{Upstream: upstream, Predictor: "pricing"}.Config())
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()

	get := func(client int, path string) http.Header {
		request, answer := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
		request.RemoteAddr = fmt.Sprintf("192.0.2.%d:1234", client)
		s.ServeHTTP(answer, request)
		return answer.Header()
	}
	for client := 1; client <= 3; client++ {
		get(client, "/pricing")
		fmt.Println(client, get(client, "/")["Link"])
	}
	// Output:
	// 1 []
	// 2 []
	// 3 [</pricing>; rel=prefetch]
}
