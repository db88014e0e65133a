package scenario

import (
	"os"
	"strings"
	"testing"
	"time"
)

func TestAVersionChoosesOnlyTheDefaults(t *testing.T) {
	one, two := parse(t, "").Scenario, parse(t, "version: 2").Scenario
	equal(t, one.Workload, Workload{Visitors: AllVisitors, Pacing: TracePacing})
	equal(t, two.Workload, Workload{Visitors: People, Pacing: PagePacing})
	equal(t, [2]bool{one.Origin.FollowsLog(), two.Origin.FollowsLog()}, [2]bool{false, true})
	equal(t, parse(t, "version: 1", "version=2").Scenario, two)
	equal(t, parse(t, "version: 2\norigin: {lifetime: 5m}", "origin.lifetime=null").Scenario, two)
}

// The manual gives the settings that turn version 2 into version 1.
func TestTheUpgradeNoteRestoresVersion1(t *testing.T) {
	manual, err := os.ReadFile("../../docs/scenario.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(manual), "## Upgrading")
	_, block, _ := strings.Cut(section, "```sh")
	block, _, _ = strings.Cut(block, "```")
	var sets []string
	for _, part := range strings.Split(block, "--set ")[1:] {
		sets = append(sets, strings.Fields(part)[0])
	}
	restored := *parse(t, "version: 2", sets...).Scenario
	restored.Version = 1
	equal(t, &restored, Default())
}

// A sweep's journal is known by this text, so it must not gain keys.
func TestVersion1IsWrittenWithoutTheLaterKeys(t *testing.T) {
	if text := string(Default().YAML()); strings.Contains(text, "visitors") || strings.Contains(text, "lifetime") {
		t.Error(text)
	}
}

func TestVersion2Sample(t *testing.T) {
	data, err := os.ReadFile("testdata/v2.yaml")
	if err != nil {
		t.Fatal(err)
	}
	written := parse(t, string(data))
	for _, p := range []*Plan{written, parse(t, string(written.YAML()))} {
		equal(t, runNames(p), []string{"baseline", "everyone", "cached"})
		equal(t, p.Scenario.Workload.Overrule, []Overrule{{Kind: Monitor, Address: "10.0.0.0/8"}, {Kind: Person, Agent: "MyApp", Path: "/app/"}})
		everyone, cached := p.Runs[1].Scenario, p.Runs[2].Scenario
		equal(t, everyone.Workload.Visitors, AllVisitors)
		equal(t, everyone.Origin.Lifetime, nil)
		equal(t, *cached.Origin.FixedLifetime(), 10*time.Minute)
		equal(t, parse(t, string(everyone.YAML())).Scenario, everyone)
		equal(t, p.Runs[0].Scenario.Origin.FollowsLog(), true)
	}
}
