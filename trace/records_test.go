package trace

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const (
	firstRecord  = `{"time":1751371200,"client":"a","url":"/1?a=]}\",{","status":200}`
	secondRecord = `{"time":1751371201,"client":"b","url":"/2","events":[{"status":500}],"status":404}`
)

var jsonShapes = map[string]string{
	"an array":             "[" + firstRecord + "," + secondRecord + "]",
	"an array on lines":    "[\r\n" + firstRecord + ",\r\n" + secondRecord + "\r\n]\r\n",
	"an array on each":     "[]\n[" + firstRecord + "]\n[" + secondRecord + "]\n",
	"indented":             strings.ReplaceAll(firstRecord+"\n"+secondRecord, `{"t`, "{\n  \"t"),
	"run together":         firstRecord + secondRecord,
	"batches":              `{"records":[]}` + "\n" + `{"records":[` + firstRecord + "]}\n" + `{"records": [` + secondRecord + `], "more": {"a": [1]}}`,
	"a search's hits":      `{"took":3,"hits":{"total":2,"hits":[{"_source":` + firstRecord + `},{"_source":` + secondRecord + `}]},"done":true}`,
	"CloudWatch's batches": `{"messageType":"DATA_MESSAGE","logEvents":[{"message":` + quotedJSON(firstRecord) + `}]}{"logEvents":[{"message":` + quotedJSON(secondRecord) + `}]}`,
}

func quotedJSON(text string) string {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return string(quoted)
}

func TestJSONInAnyShapeReadsAsJSONLines(t *testing.T) {
	want, _ := readText(t, firstRecord+"\n"+secondRecord+"\n")
	for name, text := range jsonShapes {
		if got, account := readText(t, text); !slices.Equal(got, want) || account.Lines != 2 {
			t.Errorf("%s: got %+v, %+v", name, got, account)
		}
	}
}

func TestAnArrayMayBeLongerThanALine(t *testing.T) {
	const records = 20000
	all, account := readText(t, "["+strings.Repeat(firstRecord+",", records)+firstRecord[:20])
	if len(all) != records || fmt.Sprint(account.Skipped) != "[{last line cut short 1 [standard input:20001]}]" {
		t.Errorf("%d requests, and %v", len(all), account.Skipped)
	}
	if got := refusal(t, strings.NewReader(`[{"a":"`+strings.Repeat("x", 2<<20))); !strings.Contains(got, "record is longer than the limit of 1 MiB") {
		t.Error(got)
	}
}

const spanningTable = "time,client,url,agent,status\r\n" +
	"1751371200,a,/1,\"one,\r\n\r\n\"\"two\"\"\",200\r\n" +
	"1751371201,a,/2,\"never closed,200\r\n" +
	"1751371202,a,/3,\"three\",404\r\n"

func TestCellsSpanLinesAndAStrayQuoteCostsOneRow(t *testing.T) {
	all, account := readText(t, spanningTable)
	want := "[{part of a record that spans lines 2 [standard input:3 standard input:4]} {column names 1 [standard input:1]} {wrong number of columns 1 [standard input:5]}]"
	if len(all) != 2 || all[0].UserAgent != `one,  "two"` || all[0].Status != 200 || all[1].Status != 404 || fmt.Sprint(account.Skipped) != want {
		t.Errorf("got %+v and %v", all, account.Skipped)
	}
	if all, _ = readText(t, "time,url,agent\r1751371200,/1,\"one\ntwo\"\r1751371201,/2,three\r"); len(all) != 2 || all[0].UserAgent != "one two" {
		t.Errorf("from an old Mac: %+v", all)
	}
}

func dockerLine(text string) string {
	return `{"log":` + quotedJSON(text) + `,"stream":"stdout","time":"2025-07-01T12:00:09Z"}` + "\n"
}

func kubernetesLine(tag, text string) string {
	return "2025-07-01T12:00:09Z stdout " + tag + " " + text + "\n"
}

func TestSplitLinesAreJoinedAcrossBlocks(t *testing.T) {
	const requests, piece = 40, 16 << 10
	line := commonLine("a", 0, "GET /"+strings.Repeat("x", piece), 200, 7)
	bare := strings.TrimSpace(line)
	for name, text := range map[string]string{
		"Docker":                           dockerLine(line[:piece]) + dockerLine(line[piece:]),
		"Kubernetes":                       kubernetesLine("P", bare[:piece]) + kubernetesLine("F", bare[piece:]),
		"a shipper that drops line breaks": dockerLine(bare[:piece]) + dockerLine(bare[piece:]),
	} {
		all, account := readText(t, strings.Repeat(text, requests))
		if len(all) != requests || account.Lines != 2*requests || slices.ContainsFunc(all, func(r Request) bool { return len(r.Path) != piece+1 || r.Size != 7 }) {
			t.Errorf("%s: %d requests from %d lines", name, len(all), account.Lines)
		}
	}
	if got := refusal(t, &endless{text: kubernetesLine("P", bare)}); !strings.Contains(got, "longer than the limit of 1 MiB") {
		t.Error(got)
	}
}

func FuzzRecords(f *testing.F) {
	for _, seed := range jsonShapes {
		f.Add(seed)
	}
	f.Add(spanningTable)
	f.Add(dockerLine("a - - [01/Jul/2025:12:00:00") + dockerLine(` +0000] "GET /" 200 1`+"\n"))
	f.Add(kubernetesLine("P", "a - - [01/Jul/2025:12:00:00") + kubernetesLine("F", ` +0000] "GET /" 200 1`))
	f.Fuzz(checkRead)
}
