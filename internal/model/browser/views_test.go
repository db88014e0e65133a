package browser

import (
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func TestAPagesEventSaysWhetherItIsALanding(t *testing.T) {
	w := site(3, "a")
	visit(w, 0, 0, 2)
	w.Clients[0].Requests[0].Traits, w.Clients[0].Requests[1].Traits = workload.Landing, workload.Onward
	d := newFakeDriver(t, w)
	b := New(d.config(parseScenario(t), nil))
	b.Wake(0)
	for _, want := range []event.View{event.Landing, event.Onward, ""} {
		b.Done(ms, d.end(0), fresh())
		if page := d.events[len(d.events)-1]; page.Kind != event.Page || page.View != want {
			t.Errorf("got %+v, want the view %q", page, want)
		}
	}
}
