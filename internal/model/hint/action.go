package hint

import (
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"
)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

var (
	// actionWords mark a URL whose GET may do something. Two words in a row
	// count as one, so that "logout" also stands for "log-out" and "Log_Out".
	actionWords = wordSet(`logout logoff signout signoff login logon signin oauth oauth2
		delete remove destroy cancel revoke unsubscribe subscribe confirm activate deactivate approve verify
		cart basket addtocart addtobasket checkout purchase vote upvote downvote unfollow resetpassword passwordreset
		admin administrator`)
	// secretKeys are query keys that carry a command or a credential.
	secretKeys = wordSet(`action do cmd token accesstoken authtoken idtoken auth apikey key code nonce wpnonce csrf csrftoken
		password secret sig signature xamzsignature xgoogsignature sid session sessionid phpsessid jsessionid`)
	// staticTypes do nothing whatever they are called, as in /img/cart.png.
	staticTypes = wordSet(".css .js .mjs .png .gif .jpg .jpeg .webp .avif .svg .ico .xbm .woff .woff2 .ttf .otf")
)

// Action reports whether fetching a URL may change something or use up a
// credential, going by the words in its path and query.
func Action(name string) bool {
	file, query, _ := strings.Cut(name[len(Site(name)):], "?")
	file, params, _ := strings.Cut(unescape(file), ";")
	for pair := range strings.FieldsFuncSeq(params+"&"+query, func(r rune) bool { return r == '&' || r == ';' }) {
		key, _, _ := strings.Cut(pair, "=")
		if secretKeys[strings.Join(appendWords(nil, unescape(key)), "")] {
			return true
		}
	}
	if params == "" && staticTypes[strings.ToLower(path.Ext(file))] {
		return false
	}
	return hasActionWord(file) || hasActionWord(params) || hasActionWord(unescape(query))
}

func hasActionWord(text string) bool {
	var memory [16]string
	for part := range strings.SplitSeq(text, "/") {
		last := ""
		for _, word := range appendWords(memory[:0], part) {
			if actionWords[word] || last != "" && actionWords[last+word] {
				return true
			}
			last = word
		}
	}
	return false
}

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

// appendWords splits s at punctuation and where camelCase rises, into lower case.
func appendWords(found []string, s string) []string {
	start := 0
	for i := 0; i <= len(s); i++ {
		inWord := i < len(s) && (isLower(s[i]) || isUpper(s[i]) || '0' <= s[i] && s[i] <= '9' || s[i] >= 0x80)
		if inWord && (i == 0 || !isUpper(s[i]) || !isLower(s[i-1])) {
			continue
		}
		if i > start {
			found = append(found, strings.ToLower(s[start:i]))
		}
		if start = i; !inWord {
			start++
		}
	}
	return found
}

func isLower(c byte) bool { return 'a' <= c && c <= 'z' }
func isUpper(c byte) bool { return 'A' <= c && c <= 'Z' }

// ActionWords lists, in order, the words and the query keys by which Action goes.
func ActionWords() (words, keys []string) {
	return slices.Sorted(maps.Keys(actionWords)), slices.Sorted(maps.Keys(secretKeys))
}
