package scenario

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

var mistakes = []struct{ text, set, want string }{
	{"seed: 1\nclients:\n  conections: 2", "", `s.yaml:3: clients.conections: unknown key; did you mean "connections"?`},
	{"predictor: dg", "", `there is a "predictor" under surrogate`},
	{"proxies:\n- {}\n- cache:\n    sise: 1", "", `s.yaml:4: proxies.1.cache.sise: unknown key; did you mean "size"?`},
	{"compare:\n  a:\n    tcp: {ms: 1}", "", `s.yaml:3: tcp.ms: unknown key; did you mean "mss"?`},
	{"clients:\n  classes:\n  - name: a\n    lnk: dsl", "", `s.yaml:4: clients.classes.0.lnk: unknown key; did you mean "link"?`},
	{"clients:\n  link: {rates: 1}", "", `did you mean "rate"?`},
	{"\nclients: {link: slow4g}", "", `s.yaml:2: clients.link: unknown link "slow4g"; did you mean "slow-4g"?`},
	{"\n\nclock: virtaul", "", `s.yaml:3: clock: unknown value "virtaul"; did you mean "virtual"?`},
	{"origin: {delay: 150}", "", `origin.delay: "150" is not a duration`},
	{"origin: {delay: -1s}", "", "must not be negative"},
	{"origin: {delay: 99999d}", "", "past the limit"},
	{"origin:\n  delay: {dist: pareto, mean: 1s}", "", "s.yaml:2: origin.delay: pareto needs a shape"},
	{"origin: {mirror: a, url: 'http://127.0.0.1'}", "", "not both"},
	{"origin: {url: localhost}", "", "not an http"},
	{"origin: {url: 'http://127.0.0.1'}\nclock: virtual", "", "needs clock: live"},
	{"clients: {link: {rate: 1.6}}", "", "is not a rate"},
	{"clients: {connections: 1.5}", "", "not a whole number"},
	{"clients: {connections: [1]}", "", "takes a single value"},
	{"clients: {classes: [{name: a}, {name: a}]}", "", "two classes"},
	{"dynamic: {site: blog}", "", "the choices are news, shop, entertainment"},
	{"dynamic: {site: shop, unchanging: 0.9}", "", "add up to more than 1"},
	{"dynamic: {}\nworkload: {generate: {model: files}}", "", "needs the pages of a generated site"},
	{"dynamic: {part_size: 1B}\nworkload: {generate: {pages: 1000}}", "", "parts, past the limit"},
	{"surrogate: {esi: true}", "", "surrogate.esi: there is nothing to assemble"},
	{"dynamic: {}\nproxies: [{esi: true}]\nsurrogate: {predictor: dg}", "", "s.yaml:3: surrogate.predictor: would see fragments"},
	{"dynamic: {}\nproxies: [{esi: true, cache: 1MB, prefetch: true}]", "", "proxies.0.prefetch: would fetch pages whole"},
	{"clock: virtual\ndynamic: {}\nproxies: [{esi: true, cache: {size: 1MB, policy: belady}}]", "", "which fragments will be asked for"},
	{"clients: {cache_policy: belady}", "", "needs clock: virtual"},
	{"speed: 0", "", "speed: 0 is out of range"},
	{"speed: .nan", "", "not a number"},
	{"tcp: {mss: 0}", "", "tcp.mss: 0B is out of range"},
	{"surrogate: {predictor: {window: 4}}", "", "no name"},
	{"surrogate: dg", "", "must be a block of keys"},
	{"version: 3\nnew_key: 1", "", "s.yaml:1: version: this build reads versions 1 and 2"},
	{"workload: {visitors: humans}", "", `workload.visitors: "humans" is not people or all`},
	{"origin: {lifetime: forever}", "", `origin.lifetime: "forever" is not logged, until_changed or a time`},
	{"origin: {lifetime: -1ns}", "", "origin.lifetime: -1ns must not be negative"},
	{"workload: {overrule: [{kind: persn, agent: x}]}", "", `workload.overrule.0.kind: unknown value "persn"`},
	{"workload: {overrule: [{kind: person}]}", "", "workload.overrule.0: needs an address, an agent or a path"},
	{"workload: {overrule: [{kind: person, address: 10.0.0.0/99}]}", "", "is not a network"},
	{"workload: {overrule: [{kind: person, path: app}]}", "", "does not begin with /"},
	{"seed: 1\nseed: 2", "", "s.yaml:2: seed: already given on line 1"},
	{"seed: 1\n---\nseed: 2", "", "a second document"},
	{"seed: 1\n\tclock: live", "", "s.yaml:2: not valid YAML: indent with spaces"},
	{"seed: 1\ntitle: caf\xe9\n", "", "s.yaml:2: not valid YAML: this line is not UTF-8"},
	{"```yaml\nseed: 1\n```", "", "s.yaml:1: not valid YAML: remove this Markdown fence"},
	{"title:\u00a0x\nseed: 1", "", "s.yaml:1: not valid YAML: this line has a no-break space"},
	{"- a", "", "must be a block of keys"},
	{"compare: {baseline: {}}", "", "the first run has that name"},
	{"compare: {../x: {}}", "", "a run's name"},
	{"compare: {a: {}, A: {}}", "", "only by case"},
	{"compare: {a: {clock: live}}", "", "the same for all runs"},
	{"compare: [a]", "", "block of named runs"},
	{"sweep: {grid: {seed: 1}}", "", "list of values"},
	{"", "clients.lnk=dsl", `--set clients.lnk=dsl: clients.lnk: unknown key; did you mean "link"?`},
	{"", "speed", "write key=value"},
	{"", "a..b=1", "is not a key"},
	{"proxies: [{}]", "proxies.2.delay=1s", "no such entry: the list has 1"},
	{"a: &a [*a]", "", "nested past the limit"},
	{"a: " + strings.Repeat("[", 50) + strings.Repeat("]", 50), "", "nested past the limit"},
	{aliasBomb(), "", "past the limit of 100000 values"},
	{strings.Repeat("#", maxFileBytes+1), "", "limit of 1MiB"},
}

// aliasBomb expands to a thousand million values.
func aliasBomb() string {
	text := "a0: &a0 x\n"
	for i := range 9 {
		text += fmt.Sprintf("a%d: &a%d [%s]\n", i+1, i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 10))
	}
	return text
}

func TestMistakesAreLocated(t *testing.T) {
	for _, m := range mistakes {
		_, err := Parse("s.yaml", []byte(m.text), strings.Fields(m.set))
		if err == nil || !strings.Contains(err.Error(), m.want) {
			t.Errorf("%.80q %s\n gave %v\n want %s", m.text, m.set, err, m.want)
		}
	}
}

func TestJSONAsProgramsWriteIt(t *testing.T) {
	p, err := Parse("s.json", []byte(`{"version": 1.0, "title": "\ud83d\ude00 \"\u00e9\" a\/b"}`), nil)
	if want := "\U0001F600 \"é\" a/b"; err != nil || p.Scenario.Title != want {
		t.Errorf("got %+v, %v; want the title %q", p, err, want)
	}
}

// FuzzParse: whatever is accepted can be written and read back unchanged.
func FuzzParse(f *testing.F) {
	sample, err := os.ReadFile("testdata/v1.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(sample), "proxies.0.link=dsl")
	f.Add("clients: {link: dsl, predictor: {name: dg, a: [1]}, classes: [{name: a, link: {rtt: 1s}}]}\ncompare: {r: {clients: {link: t1}}}", "title=x")
	for _, m := range mistakes[:len(mistakes)-2] {
		f.Add(m.text, m.set)
	}
	f.Fuzz(func(t *testing.T, text, sets string) {
		if p, err := Parse("s.yaml", []byte(text), strings.Fields(sets)); err == nil {
			checkRoundTrip(t, p)
		}
	})
}
