package forward

import (
	"bufio"
	"bytes"
	"net/http"
	"net/textproto"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// headEnd is the length of the head with which data begins, or 0 if it has not ended.
func headEnd(data []byte) (end int) {
	for line := range bytes.Lines(data) {
		if end += len(line); string(line) == "\r\n" || string(line) == "\n" {
			return end
		}
	}
	return 0
}

// skim gives a head's status, the length that frames its body or -1, and
// whether it needs mending.
func skim(head []byte) (status int, length int64, odd bool) {
	first, fields, _ := bytes.Cut(head, []byte("\n"))
	if words := bytes.Fields(first); len(words) > 1 {
		status, _ = strconv.Atoi(string(words[1])) // net/http will refuse what is no number
	}
	is := func(text []byte, word string) bool {
		return len(text) == len(word) && strings.EqualFold(string(text), word)
	}
	length, coded := -1, false
	for line := range bytes.Lines(fields) {
		name, value, _ := bytes.Cut(line, []byte(":"))
		switch value = bytes.TrimSpace(value); {
		case is(name, "Content-Length"):
			if n, err := strconv.ParseInt(string(value), 10, 64); err == nil {
				length = n
			}
		case is(name, "Transfer-Encoding"):
			coded, odd = true, odd || coded || !is(value, "chunked")
		case is(name, "Connection"):
			odd = odd || !is(value, "keep-alive") && !is(value, "close")
		}
	}
	if coded {
		length = -1
	}
	return status, length, odd
}

// mend rewrites a head so that net/http reads it as RFC 9110, 7.6.1 and RFC
// 9112, 6.3 do. What it cannot mend, it leaves for net/http to refuse.
func mend(head []byte) (mended []byte, coded bool) {
	first, fields, _ := bytes.Cut(head, []byte("\n"))
	parsed, err := textproto.NewReader(bufio.NewReader(bytes.NewReader(fields))).ReadMIMEHeader()
	if err != nil {
		return head, false
	}
	h := http.Header(parsed)
	if httpguts.HeaderValuesContainsToken(h["Connection"], "close") {
		for _, name := range tokens(h["Connection"]) {
			if name != "connection" && name != "content-length" && name != "transfer-encoding" {
				h.Del(name)
			}
		}
	}
	// A name that is no coding says only where the body ends, as it does to browsers.
	codings := slices.DeleteFunc(tokens(h["Transfer-Encoding"]), func(name string) bool { return name == "identity" })
	chunked := slices.Index(codings, "chunked")
	switch {
	case slices.ContainsFunc(codings, compresses), chunked >= 0 && chunked < len(codings)-1:
		return head, false
	case chunked >= 0:
		h.Set("Transfer-Encoding", "chunked")
	case len(codings) > 0:
		coded = true
		h.Del("Content-Length")
		fallthrough
	default:
		h.Del("Transfer-Encoding")
	}
	out := bytes.NewBuffer(slices.Concat(first, []byte("\n")))
	_ = h.Write(out) // a buffer takes everything
	return append(out.Bytes(), "\r\n"...), coded
}

// compresses reports the registered codings that change a body. We ask for none.
func compresses(coding string) bool {
	coding = strings.TrimPrefix(coding, "x-")
	return coding == "gzip" || coding == "deflate" || coding == "compress"
}

func tokens(lines []string) []string {
	return strings.FieldsFunc(strings.ToLower(strings.Join(lines, ",")), func(r rune) bool { return strings.ContainsRune(",; \t", r) })
}
