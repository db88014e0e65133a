package sim

import (
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// A message takes 100 ms on a user's link, and the file 1,000 ms more. Users 1
// and 2 get the two slots. User 3 is refused at 100 ms, hears at 200, asks again
// at 1,400 and is referred to user 1, who reported at 1,300: its referral
// arrives at 1,600, its request at 1,700 and its file at 2,800. User 1 has waited
// 500 ms, 200 of them standing by. Its next report is answered at 3,000, so it leaves
// 800 + 1,000 ms later, having waited 2,500 ms. User 4 gives up.
func TestACrowdWorkedOutByHand(t *testing.T) {
	plan, err := scenario.Parse("crowd.yaml", []byte(`
clock: virtual
tcp: {mss: 500, slow_start: none}
clients: {link: {rate: 5000B/s}}
crowd:
  files: [{size: 5000B}]
  concurrency: 1
  users:
    - &one {rate: 1, duration: 1ms, retry_probability: 1, retry_delay: 1200ms}
    - *one
    - *one
    - {rate: 1, duration: 1ms}
  arrivals: even
  pseudoserving: {}
`), nil)
	if err != nil {
		t.Fatal(err)
	}
	var events record
	if err := Run(t.Context(), plan.Scenario, pseudoserve.Workload(plan.Scenario), nil, &events, nil); err != nil {
		t.Fatal(err)
	}
	const want = `request /files/1 gave_up 0-200
request /files/1 fetched 0-1200
request /files/1 fetched 0-1200
request /files/1 fetched 0-2800
upload /files/1 fetched 1700-2800
hold /files/1 expired 1200-3700
hold /files/1 expired 2800-5000`
	if got := events.Told(event.Request, event.Upload, event.Hold); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
