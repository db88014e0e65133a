package esi

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
)

// site holds fragments by target. One whose name ends in .esi is a template.
type site map[string]string

var fragments = site{
	"/a": "A", "/b": "B", "/dir/near": "near", "/raw": `<esi:include src="/a"/>`, "/q?x=1&y=2": "query", "/id/571": "mine", "/id/a%2Fb%20c": "escaped",
	"/deep/outer.esi": `[<esi:include src="inner"/>]`, "/deep/inner": "inner", "/broken.esi": "<esi:vars>",
	"/loop.esi": `<esi:include src="/loop.esi" onerror="continue"/>`, "/wide.esi": strings.Repeat(`<esi:include src="/a"/>`, 100),
	"/large": strings.Repeat("x", 1<<20),
}

var request = http.Header{
	"Cookie": {"id=571; visits=42", "group=Basic User"}, "Accept-Language": {"da, en-gb;q=0.8"}, "Referer": {"http://other.test/"},
	"User-Agent": {"Mozilla/4.0 (compatible; MSIE 5.5; Windows NT 5.0)"},
}

// assemble also gives what was asked for in each round.
func (s site) assemble(template string) (a *Assembly, rounds [][]string, err error) {
	page, _ := url.Parse("http://site.test/dir/page?first=Robin&odd=a/b+c&tag=%3Cb%3E")
	if a, err = NewAssembly([]byte(template), page, request); err != nil {
		return nil, nil, err
	}
	for {
		targets, err := a.Next()
		if len(targets) == 0 {
			return a, rounds, err
		}
		rounds = append(rounds, targets)
		for _, target := range targets {
			body, found := s[target]
			f := Fragment{Body: []byte(body), Template: strings.HasSuffix(target, ".esi")}
			if !found {
				f.Err = errors.New("not found")
			}
			a.Give(target, f)
		}
	}
}

var pages = []struct{ name, template, want string }{
	{"other markup", `<a b="<"> $(HTTP_HOST) <!-- c --> <esi`, `<a b="<"> $(HTTP_HOST) <!-- c --> <esi`},
	{"3.1 include", `1<esi:include src="/a"/>2<esi:include  src = '/b' ></esi:include>3`, "1A2B3"},
	{"3.1 relative and absolute", `<esi:include src="near"/><esi:include src="https://SITE.test/a#top"/>`, "nearA"},
	{"3.1 entities", `<esi:include src="/q?x=1&amp;y=2"/>`, "query"},
	{"3.1 alt", `<esi:include src="/none" alt="/b"/>`, "B"},
	{"3.1 onerror", `1<esi:include src="/none" alt="/nor" onerror="continue"/>2`, "12"},
	{"3.1 variables", `<esi:include src="/id/$(HTTP_COOKIE{id})"/> <esi:include src="/id/$(QUERY_STRING{odd})"/>`, "mine escaped"},
	{"a template in a template", `<esi:include src="/deep/outer.esi"/>`, "[inner]"},
	{"a fragment that is no template", `<esi:include src="/raw"/>`, `<esi:include src="/a"/>`},
	{"a fragment that does not parse", `<esi:include src="/broken.esi" alt="/a"/>`, "A"},
	{"3.3 first true when", `<esi:choose> <esi:when test="1==2">x</esi:when> <esi:when test="2>1">y</esi:when><esi:when test="1==1">z</esi:when></esi:choose>`, "y"},
	{"3.3 otherwise", `<esi:choose><esi:when test="1==2">x</esi:when><esi:otherwise><esi:include src="/a"/></esi:otherwise></esi:choose>`, "A"},
	{"3.4 attempt", `<esi:try> <esi:attempt>1<esi:include src="/a"/></esi:attempt> <esi:except>x</esi:except> </esi:try>`, "1A"},
	{"3.4 except", `0<esi:try><esi:attempt>1<esi:include src="/none"/></esi:attempt><esi:except><esi:include src="/b"/></esi:except></esi:try>`, "0B"},
	{"3.5 comment", `1<esi:comment text="a > b" />2`, "12"},
	{"3.6 remove", `1<esi:remove><esi:include src="/none"/></esi:remove>2`, "12"},
	{"3.7 vars", `<esi:vars>$(HTTP_HOST) $(HTTP_COOKIE{visits}) $(QUERY_STRING{first}) $(HTTP_REFERER)</esi:vars>`, "site.test 42 Robin http://other.test/"},
	{"3.8 wrapper", `1<!--esi <p><esi:include src="/a"/></p>-->2`, "1 <p>A</p>2"},
	{"4.1.1 user agent", `<esi:vars>$(HTTP_USER_AGENT{browser}) $(HTTP_USER_AGENT{version}) $(HTTP_USER_AGENT{os})</esi:vars>`, "MSIE 5.5 WIN"},
	{"4.1.2 list", `<esi:vars>$(HTTP_ACCEPT_LANGUAGE{en-gb}) $(HTTP_ACCEPT_LANGUAGE{en})</esi:vars>`, "true false"},
	{"4.2 defaults", `<esi:vars>$(HTTP_COOKIE{name}|'new user'),$(HTTP_COOKIE{id}|none),$(UNKNOWN|d),$(UNKNOWN).</esi:vars>`, "new user,571,d,."},
	{"a visitor's text stays text", `<esi:vars>$(QUERY_STRING{tag})</esi:vars>`, "&lt;b&gt;"},
}

func TestPagesOfTheLanguageSpecification(t *testing.T) {
	for _, c := range pages {
		if a, _, err := fragments.assemble(c.template); err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if string(a.Page()) != c.want {
			t.Errorf("%s: got %q, want %q", c.name, a.Page(), c.want)
		}
	}
}

func TestExpressionsOfSection5(t *testing.T) {
	for test, want := range map[string]bool{
		"!(1==1)": false, "!('a'<='c')": false, "(1==1)|('abc'=='def')": true, "(4!=5)&(4==5)": false,
		"10>9": true, "'10a'>'9a'": false, "1.0==1": true, "-1<0": true, "2>=2": true,
		"1==1|1==2&1==2": true, "!1==2&1==2": false, "1==2||1==1&&2==2": true,
		"$(HTTP_COOKIE{group})=='Basic User'": true, "$(HTTP_COOKIE{visits}) > 9": true,
		"$(HTTP_COOKIE{none})!='x'": false, "$(HTTP_COOKIE{none}|3)==3": true,
		"$(HTTP_ACCEPT_LANGUAGE{da})": true, "$(HTTP_ACCEPT_LANGUAGE{fr})": false,
	} {
		a, _, err := fragments.assemble(`<esi:choose><esi:when test="` + test + `">y</esi:when></esi:choose>`)
		if err != nil || (len(a.Page()) > 0) != want {
			t.Errorf("%s: want %v (error: %v)", test, want, err)
		}
	}
}

func TestOnlyWhatIsNeededIsAskedForAndOnce(t *testing.T) {
	_, rounds, err := fragments.assemble(`<esi:include src="/a" alt="/unused"/><esi:include src="/a"/><esi:include src="/none" alt="/b"/>
		<esi:include src="http://elsewhere.test/a" onerror="continue"/><esi:choose><esi:when test="1==2"><esi:include src="/unused"/></esi:when></esi:choose>`)
	if want := [][]string{{"/a", "/none"}, {"/b"}}; err != nil || !slices.EqualFunc(rounds, want, slices.Equal) {
		t.Errorf("asked for %v, want %v (error: %v)", rounds, want, err)
	}
}

func TestAPageThatReadsTheVisitorIsPersonal(t *testing.T) {
	for template, want := range map[string]bool{
		`<esi:vars>$(QUERY_STRING{first}) $(HTTP_HOST)</esi:vars>$(HTTP_COOKIE{id})`:    false,
		`<esi:vars>$(HTTP_COOKIE{absent})</esi:vars>`:                                   true,
		`<esi:include src="/id/$(HTTP_COOKIE{id})"/>`:                                   true,
		`<esi:choose><esi:when test="$(HTTP_USER_AGENT)=='x'"></esi:when></esi:choose>`: true,
	} {
		if a, _, err := fragments.assemble(template); err != nil || (a.FieldsRead() != nil) != want {
			t.Errorf("%s: want %v (error: %v)", template, want, err)
		}
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	when := func(test string) string { return `<esi:choose><esi:when test="` + test + `"/></esi:choose>` }
	for _, c := range [][2]string{
		{`<esi:include src="/none"/>`, `include "/none": not found`},
		{`<esi:include src="http://elsewhere.test/a"/>`, "not on the origin"},
		{`<esi:include src="//site.test:81/a"/>`, "not on the origin"},
		{`<esi:include src="http://user@site.test/a"/>`, "not on the origin"},
		{`<esi:include src="ftp://site.test/a"/>`, "not on the origin"},
		{`<esi:include src="/loop.esi" onerror="continue"/>`, "limit of 5 includes within"},
		{strings.Repeat(`<esi:include src="/wide.esi" onerror="continue"/>`, 50), "limit of 4096 includes"},
		{strings.Repeat(`<esi:include src="/large"/>`, 17), "limit of 16777216 bytes"},
		{strings.Repeat("<esi:vars>", 40), "limit of 32"},
		{when(strings.Repeat("(", 40)), "limit of 32"},
		{"\n\n<esi:include/>", "line 3: <esi:include> has no src"},
		{`<esi:include src=/a>`, "not in quotes"},
		{`<esi:include src="/a`, "does not end"},
		{"<esi:vars>", "<esi:vars> is not closed"},
		{"<esi:remove>", "<esi:remove> is not closed"},
		{"<!--esi x", "<!--esi is not closed"},
		{"</esi:vars>", "closes no open element"},
		{`<esi:inline name="/a"/>`, "not an element"},
		{`<esi:when test="1==1"/>`, "must stand directly in <esi:choose>"},
		{`<esi:choose><esi:otherwise/></esi:choose>`, "one or more when"},
		{`<esi:try><esi:attempt/></esi:try>`, "one attempt and then one except"},
		{`<esi:try><esi:vars/></esi:try>`, "cannot stand directly"},
		{when("1=="), "needs a variable"},
		{when("(1==1"), "not closed"},
		{when("1 has 1"), "not an operator"},
	} {
		if _, _, err := fragments.assemble(c[0]); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.60s: got %v, want %q", c[0], err, c[1])
		}
	}
}

func FuzzAssembly(f *testing.F) {
	for _, c := range pages {
		f.Add(c.template)
	}
	f.Fuzz(func(t *testing.T, template string) {
		a, rounds, err := fragments.assemble(template)
		for _, target := range slices.Concat(rounds...) {
			if !strings.HasPrefix(target, "/") || strings.ContainsAny(target, " \r\n") {
				t.Errorf("asked for %q", target)
			}
		}
		if plain := !strings.Contains(template, "esi"); plain && (err != nil || string(a.Page()) != template) {
			t.Errorf("changed a page with no ESI (error: %v)", err)
		}
	})
}
