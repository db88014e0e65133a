package trace

import (
	"fmt"
	"strings"
	"testing"
)

func TestTheClientIsTheVisitor(t *testing.T) {
	visitor := func(i int) string { return fmt.Sprint("203.0.113.", i%5) }
	proxies := func(n int) func(int) string { return func(i int) string { return fmt.Sprint("10.0.0.", i%n) } }
	rarely := func(i int) string { return map[bool]string{true: "192.168.1.9", false: "-"}[i%5 == 0] }
	for name, c := range map[string]struct {
		peer, second func(i int) string
		tail, note   string
	}{
		"behind two balancers":           {proxies(2), visitor, `"%s"`, "taken from X-Forwarded-For"},
		"behind more edges than clients": {proxies(37), visitor, `"%s"`, "taken from X-Forwarded-For"},
		"after other fields":             {proxies(37), visitor, `0.5 "a.example" %s`, "taken from the second"},
		"before the server's address":    {visitor, proxies(1), `0.5 %s`, "taken from the first"},
		"before an inner balancer's":     {visitor, proxies(2), `"%s"`, "taken from the first"},
		"one of them behind an office's": {visitor, rarely, `"%s"`, "taken from the first"},
	} {
		all, account := readText(t, lines(60, func(i int) string {
			return strings.TrimSpace(commonLine(c.peer(i), i, "GET /", 200, 1)) + fmt.Sprintf(` "-" "Browser/%d" `+c.tail+"\n", i%5, c.second(i))
		}))
		for i, r := range all {
			if r.Client != visitor(i) {
				t.Fatalf("%s: request %d is from %s", name, i, r.Client)
			}
		}
		if notes := strings.Join(account.Notes, " "); !strings.Contains(notes, c.note) {
			t.Errorf("%s: %s", name, notes)
		}
	}
}

func TestTheExampleShowsWhatWasTakenForWhat(t *testing.T) {
	_, account := readText(t, "# rotated\n"+lines(3, func(i int) string {
		return fmt.Sprintf(`{"msec":1751371200.5,"request_time":0.25,"peer":{"port":1},"ip":"10.0.0.1","headers":{"X-Real-IP":"192.0.2.%d"},"uri":"/a","args":"b","status":404}`+"\n", i)
	}))
	want := "[{end msec 2025-07-01 12:00:00.5 UTC} {time taken request_time 250ms} {proxy ip 10.0.0.1} {client headers.X-Real-IP 192.0.2.0} " +
		"{method  GET} {path uri, args /a?b} {status status 404}]"
	if x := account.Example; x.Line != 2 || !strings.HasPrefix(x.Text, `{"msec"`) || fmt.Sprint(x.Fields) != want {
		t.Errorf("got %v", *x)
	}
}
