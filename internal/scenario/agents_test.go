package scenario

import "testing"

func TestAClassTakesItsAgentAndSharesDecideTheRest(t *testing.T) {
	plan, err := Parse("test", []byte(`clients: {classes: [{name: rare, share: 0, agent: safari-mobile}, {name: usual}]}`), nil)
	if err != nil {
		t.Fatal(err)
	}
	for agent, want := range map[Agent]string{SafariMobile: "rare", FirefoxDesktop: "usual", "": "usual"} {
		if class, _ := plan.Scenario.Clients.For(1, "ann", agent); class != want {
			t.Errorf("%q is in the class %q, want %q", agent, class, want)
		}
	}
}
