package terminal

import "testing"

func TestTextFromElsewhereStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"/café 日本": "/café 日本", "\x1b[2J": `\x1b[2J`, "a\r\nb": `a\r\nb`, "\xff": `\xff`, "\u202egpj": `\u202egpj`, "\u009b": `\u009b`,
	} {
		if got := Safe(text); got != want {
			t.Errorf("%q is shown as %q, want %q", text, got, want)
		}
	}
	if got := SafeLines("a\x07\n\tb"); got != "a\\a\n  b" {
		t.Errorf("two lines are shown as %q", got)
	}
}
