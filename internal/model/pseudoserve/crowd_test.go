package pseudoserve

import (
	"math"
	"testing"
)

func TestMembersFollowTheScenariosShares(t *testing.T) {
	sc := settings(t, "crowd.users.0={rate: 20, duration: 1000s}", "crowd.files.2.share=3", "crowd.domains={}", "crowd.pseudoserving.dishonest=0.4")
	members := Members(sc)
	count := map[string]float64{"all": float64(len(members))}
	for i, m := range members {
		if i > 0 && m.At < members[i-1].At || m.File == 1 || m.Cluster >= 500 || (m.Cluster < 50) != (m.domain == "hot") {
			t.Fatalf("%+v", m)
		}
		if count[m.domain]++; m.File == 2 {
			count["popular"]++
		}
		if m.behaviour(sc.Crowd.Pseudoserving) == dishonest {
			count["dishonest"]++
		}
	}
	for name, want := range map[string]float64{"all": 20000, "hot": 15000, "popular": 15000, "dishonest": 8000} {
		if math.Abs(count[name]-want) > 4*math.Sqrt(want) { // each count is Poisson
			t.Errorf("%s: %v, want about %v", name, count[name], want)
		}
	}
}
