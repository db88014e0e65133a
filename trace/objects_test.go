package trace

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestOnlyARequestIDIsTakenOffQueries(t *testing.T) {
	id := func(i int) string { return fmt.Sprintf("%032x", 7919*i) }
	for name, c := range map[string]struct {
		path func(i int) string
		want string // for request 7
	}{
		"on every request":       {func(i int) string { return fmt.Sprintf("/%d?a=b&trace=%s", i%4, id(i)) }, "/3?a=b"},
		"items of one page":      {func(i int) string { return "/item?id=" + id(i) }, "/item?id=" + id(7)},
		"versions, which repeat": {func(i int) string { return fmt.Sprintf("/%d?v=%s", i%4, id(i%4)) }, "/3?v=" + id(3)},
		"on half of them":        {func(i int) string { return fmt.Sprint("/", i, strings.Repeat("?id="+id(i), i%2)) }, "/7?id=" + id(7)},
	} {
		all, _ := readText(t, lines(9000, func(i int) string { return commonLine("a", i, "GET "+c.path(i), 200, 1) }))
		if all[7].Path != c.want {
			t.Errorf("%s: got %s", name, all[7].Path)
		}
	}
}

func TestRequestsWithoutAHostGetTheMainOne(t *testing.T) {
	dir := t.TempDir()
	before := save(t, dir, "before", lines(9, func(i int) string { return commonLine("a", i, "GET /", 200, 1) }))
	for hosts, warned := range map[string]bool{"aaaaa": false, "babaa": true} {
		after := save(t, dir, "after", lines(5, func(i int) string { return hosts[i:i+1] + ".example " + commonLine("192.0.2.1", 10+i, "GET /", 200, 1) }))
		all, account := readAll(t, Options{}, before, after)
		if all[0].Host != "a.example" || all[9].Host != hosts[:1]+".example" || strings.Contains(strings.Join(account.Warnings, ""), "counted twice") != warned {
			t.Errorf("%s: got %s and %s, with %q", hosts, all[0].Host, all[9].Host, account.Warnings)
		}
	}
}

func TestOnlyAMissTellsOfTheServersTime(t *testing.T) {
	all, account := readText(t, "time,client,url,status,cache_status,ttfb_ms\n"+
		"1751371200,a,/,200,MISS,300\n1751371201,a,/,200,HIT,2\n1751371202,a,/,200,DYNAMIC,200\n1751371203,a,/,200,EXPIRED,100\n")
	for i, want := range []time.Duration{300, 0, 200, 100} {
		if all[i].ServerDelay != want*time.Millisecond || all[i].Uncacheable {
			t.Errorf("got %+v", all[i])
		}
	}
	if notes := strings.Join(account.Notes, " "); !strings.Contains(notes, "answered 25% of the 4") || !strings.Contains(notes, "first byte for 3 requests") {
		t.Error(notes)
	}
}

func TestARequestWithSeveralLinesCountsOnce(t *testing.T) {
	line := func(id, method string) string {
		return fmt.Sprintf(`{"projectId":"p","requestId":%q,"proxy":{"timestamp":1751371200000,"method":%q,"path":"/","statusCode":200}}`+"\n", id, method)
	}
	all, account := readText(t, line("a", "GET")+line("b", "POST")+line("c", "GET")+line("a", "GET")+line("b", "POST")+line("a", "GET"))
	if len(all) != 3 || account.Replayable != 2 || account.Skipped[0].Count != 3 {
		t.Errorf("%d requests, and %+v", len(all), account)
	}
}
