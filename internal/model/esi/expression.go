package esi

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const maxTest = 4096 // bytes

// test is the compiled test attribute of an <esi:when>.
type test func(*visitor) bool

// operand gives a literal, or a variable's value.
type operand func(*visitor) string

// comparisons are tried in order, so <= must come before <.
var comparisons = []struct {
	sign  string
	holds func(order int) bool
}{
	{"==", func(o int) bool { return o == 0 }},
	{"!=", func(o int) bool { return o != 0 }},
	{"<=", func(o int) bool { return o <= 0 }},
	{">=", func(o int) bool { return o >= 0 }},
	{"<", func(o int) bool { return o < 0 }},
	{">", func(o int) bool { return o > 0 }},
}

var (
	literal = regexp.MustCompile(`^(?:'([^']*)'|(-?[0-9]+(?:\.[0-9]+)?|true|false))`)
	number  = regexp.MustCompile(`^-?[0-9]+(?:\.[0-9]+)?$`)
)

// testParser descends by precedence: |, then &, then !, then comparisons.
type testParser struct {
	rest  string
	depth int
}

func parseTest(text string) (test, error) {
	if len(text) > maxTest {
		return nil, fmt.Errorf("it is past the limit of %d bytes", maxTest)
	}
	p := &testParser{rest: text}
	t, err := p.either()
	if rest := strings.TrimSpace(p.rest); err == nil && rest != "" {
		return nil, fmt.Errorf("%.20q is not an operator", rest)
	}
	return t, err
}

func (p *testParser) skip(sign string) (found bool) {
	p.rest, found = strings.CutPrefix(strings.TrimSpace(p.rest), sign)
	return found
}

func (p *testParser) either() (test, error) { return p.chain("|", true, p.both) }
func (p *testParser) both() (test, error)   { return p.chain("&", false, p.unary) }

// chain reads terms joined by an operator, written once or twice (| or ||). It
// short-circuits at the first term whose value is decisive: true for |, false for &.
func (p *testParser) chain(sign string, decisive bool, term func() (test, error)) (test, error) {
	var terms []test
	for more := true; more; more = p.skip(sign+sign) || p.skip(sign) {
		t, err := term()
		if err != nil {
			return nil, err
		}
		terms = append(terms, t)
	}
	return func(r *visitor) bool {
		for _, t := range terms {
			if t(r) == decisive {
				return decisive
			}
		}
		return !decisive
	}, nil
}

func (p *testParser) unary() (test, error) {
	if p.depth++; p.depth > maxNesting {
		return nil, fmt.Errorf("it is nested past the limit of %d", maxNesting)
	}
	defer func() { p.depth-- }()
	switch {
	case p.skip("!"):
		t, err := p.unary()
		return func(r *visitor) bool { return !t(r) }, err
	case p.skip("("):
		t, err := p.either()
		if err == nil && !p.skip(")") {
			err = errors.New("a parenthesis is not closed")
		}
		return t, err
	}
	return p.comparison()
}

// comparison also takes an operand alone, which holds unless it is empty or false.
func (p *testParser) comparison() (test, error) {
	left, err := p.operand()
	if err != nil {
		return nil, err
	}
	for _, c := range comparisons {
		if p.skip(c.sign) {
			right, err := p.operand()
			return func(r *visitor) bool {
				a, b := left(r), right(r)
				return a != "" && b != "" && c.holds(compare(a, b))
			}, err
		}
	}
	return func(r *visitor) bool { value := left(r); return value != "" && value != "false" }, nil
}

func (p *testParser) operand() (operand, error) {
	p.rest = strings.TrimSpace(p.rest)
	if match := leadingReference.FindStringSubmatch(p.rest); match != nil {
		p.rest = p.rest[len(match[0]):]
		v := variableOf(match)
		return func(r *visitor) string { return cmp.Or(r.value(v), v.fallback) }, nil
	}
	if match := literal.FindStringSubmatch(p.rest); match != nil {
		p.rest = p.rest[len(match[0]):]
		return func(*visitor) string { return match[1] + match[2] }, nil
	}
	return nil, fmt.Errorf("at %.20q it needs a variable, a number or a 'text'", p.rest)
}

// compare orders two numbers by value, and anything else as text.
func compare(a, b string) int {
	if number.MatchString(a) && number.MatchString(b) {
		x, _ := strconv.ParseFloat(a, 64) // past the range it is an infinity, which orders well
		y, _ := strconv.ParseFloat(b, 64)
		return cmp.Compare(x, y)
	}
	return strings.Compare(a, b)
}
