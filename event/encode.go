package event

import (
	"encoding/json"
	"strconv"
	"strings"
)

// appendLine appends e as a line of JSON, leaving out zero fields. It allocates
// only for text that needs escaping.
func appendLine(b []byte, e *Event) []byte {
	b = appendQuoted(append(b, `{"kind":`...), string(e.Kind))
	b = appendText(b, `,"outcome":`, string(e.Outcome))
	b = appendInt(b, `,"start":`, int64(e.Start))
	b = appendInt(b, `,"took":`, int64(e.End-e.Start))
	b = appendInt(b, `,"lag":`, int64(e.Lag))
	b = appendInt(b, `,"seq":`, int64(e.Seq))
	b = appendInt(b, `,"node":`, int64(e.Node))
	b = appendText(b, `,"client":`, e.Client)
	b = appendText(b, `,"class":`, e.Class)
	b = appendText(b, `,"url":`, e.URL)
	b = appendText(b, `,"type":`, e.ContentType)
	b = appendInt(b, `,"status":`, int64(e.Status))
	b = appendInt(b, `,"size":`, int64(e.Size))
	b = appendInt(b, `,"bytes":`, int64(e.Bytes))
	if len(e.Hints) > 0 {
		b = append(b, `,"hints":[`...)
		for _, hint := range e.Hints {
			b = append(appendQuoted(b, hint), ',')
		}
		b[len(b)-1] = ']'
	}
	b = appendText(b, `,"hinted_by":`, e.HintedBy)
	if e.Speculative {
		b = append(b, `,"speculative":true`...)
	}
	if e.Warmup {
		b = append(b, `,"warmup":true`...)
	}
	b = appendText(b, `,"error":`, e.Error)
	return append(b, "}\n"...)
}

func appendInt(b []byte, key string, n int64) []byte {
	if n == 0 {
		return b
	}
	return strconv.AppendInt(append(b, key...), n, 10)
}

func appendText(b []byte, key, text string) []byte {
	if text == "" {
		return b
	}
	return appendQuoted(append(b, key...), text)
}

func appendQuoted(b []byte, text string) []byte {
	if !plain(text) {
		quoted, _ := json.Marshal(strings.ToValidUTF8(text, "\uFFFD")) // a string always marshals
		return append(b, quoted...)
	}
	return append(append(append(b, '"'), text...), '"')
}

// plain reports whether text is ASCII that JSON takes unescaped.
func plain[T string | []byte](text T) bool {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c >= 0x80 || c == '"' || c == '\\' {
			return false
		}
	}
	return true
}
