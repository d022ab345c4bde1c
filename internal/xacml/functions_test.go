package xacml

import (
	"strings"
	"testing"
)

func TestEveryFunctionOfTheStandardExists(t *testing.T) {
	const (
		plain     = "string boolean integer double time date dateTime anyURI hexBinary base64Binary x500Name rfc822Name"
		durations = "dayTimeDuration yearMonthDuration"
		perType   = "%-equal %-one-and-only %-bag-size %-is-in %-bag %-intersection %-at-least-one-member-of %-union %-subset %-set-equals"
		shifts    = `dateTime-%-dayTimeDuration dateTime-%-yearMonthDuration date-%-yearMonthDuration`
	)
	for _, family := range []struct{ version, names, each string }{
		{"1.0", perType, plain},
		{"3.0", perType, durations},
		{"2.0", "%-one-and-only %-bag-size %-bag", "ipAddress dnsName"},
		{"1.0", "%-add %-subtract %-multiply %-divide %-abs", "integer double"},
		{"1.0", "%-greater-than %-greater-than-or-equal %-less-than %-less-than-or-equal", "integer double string time date dateTime"},
		{"3.0", shifts, "add subtract"},
		{"3.0", "%-from-string string-from-%", "boolean integer double time date dateTime anyURI x500Name rfc822Name ipAddress dnsName " + durations},
		{"3.0", "%-starts-with %-ends-with %-contains %-substring", "string anyURI"},
		{"2.0", "%-regexp-match", "anyURI ipAddress dnsName rfc822Name x500Name"},
		{"1.0", "%", `integer-mod round floor string-normalize-space string-normalize-to-lower-case double-to-integer integer-to-double
			or and n-of not all-of-any any-of-all all-of-all x500Name-match rfc822Name-match string-regexp-match`},
		{"2.0", "%", "time-in-range string-concatenate"},
		{"3.0", "%", "string-equal-ignore-case any-of all-of any-of-any map"},
		// Planned for deprecation, but mandatory:
		{"1.0", perType, durations},
		{"1.0", shifts, "add subtract"},
		{"1.0", "%", "any-of all-of any-of-any map"},
		{"2.0", "%", "uri-string-concatenate"},
	} {
		for item := range strings.FieldsSeq(family.each) {
			for name := range strings.FieldsSeq(strings.ReplaceAll(family.names, "%", item)) {
				if id := "urn:oasis:names:tc:xacml:" + family.version + ":function:" + name; library().byID[id] == nil {
					t.Errorf("%s is missing", id)
				}
			}
		}
	}
}

// functionCases has on each line an expression and what it yields.
const functionCases = `
(integer-add 1 2 3) => 6
(integer-add 9223372036854775807 1) => 9223372036854775808
(integer-subtract 9223372036854775808 1) => 9223372036854775807
(integer-equal (integer-subtract 9223372036854775808 1) +09223372036854775807) => true
(integer-multiply 4294967296 4294967296 -2) => -36893488147419103232
(integer-divide -7 2) => -3
(integer-divide -9223372036854775808 -1) => 9223372036854775808
(integer-mod -7 2) => -1
(integer-mod 100000000000000000001 10) => 1
(integer-divide 1 0) => processing-error
(integer-mod 1 0) => processing-error
(integer-abs -9223372036854775808) => 9223372036854775808
(integer-less-than -99999999999999999999 -5) => true
(integer-greater-than-or-equal 100000000000000000000 99999999999999999999) => true
(double-add 0.5 1.0 2.0) => 3.5E0
(double-subtract INF INF) => NaN
(double-multiply -2.0 INF) => -INF
(double-divide 1.0 8.0) => 1.25E-1
(double-divide 1.0 -0.0) => processing-error
(double-abs -100.0) => 1.0E2
(double-equal 0.0 -0.0) => true
(double-equal NaN (double-add NaN 1.0)) => true
(double-less-than NaN INF) => false
(double-greater-than-or-equal 1.0 NaN) => false
(double-less-than -2.0 -1.0) => true
(map #round (double-bag 2.5 3.5 -0.6)) => 2.0E0,4.0E0,-1.0E0
(floor -0.5) => -1.0E0
(double-to-integer -14.9) => -14
(double-to-integer 1.0E20) => 100000000000000000000
(double-to-integer NaN) => processing-error
(integer-to-double 100000000000000000000) => 1.0E20
(integer-to-double (integer-multiply (double-to-integer 1.0E308) 10)) => processing-error
(or) => false
(and) => true
(or ?error true) => true
(or ?error false) => processing-error
(and ?error false) => false
(and true ?error) => processing-error
(not false) => true
(n-of 0) => true
(n-of 2 true ?error true) => true
(n-of 2 true ?error false) => processing-error
(n-of 2 false ?error false) => false
(n-of 3 true true) => processing-error
(string-equal 'a' 'a ') => false
(string-equal-ignore-case 'ÄRGER' 'ärger') => true
(string-normalize-to-lower-case 'ΟΔΟΣ') => οδος
(string-normalize-space '  a  b ') => a  b
(string-less-than 'Z' 'a') => true
(string-concatenate 'a' 'b' 'c') => abc
(uri-string-concatenate anyURI:http://a/ 'b' 'c') => http://a/bc
(string-starts-with 'ab' 'abc') => true
(string-ends-with 'abc' 'bc') => false
(anyURI-contains '//a' anyURI:http://a/) => true
(string-substring 'äöüß' 1 3) => öü
(anyURI-substring anyURI:urn:a:b 4 -1) => a:b
(string-concatenate '[' (string-substring 'abc' 3 -1) ']') => []
(string-substring 'abc' -2 2) => processing-error
(string-substring 'abc' 2 1) => processing-error
(string-substring 'abc' 0 4) => processing-error
(anyURI-equal anyURI:http://a/B anyURI:http://a/b) => false
(hexBinary-equal hexBinary:0aFF hexBinary:0Aff) => true
(base64Binary-equal base64Binary:'YW Jj' base64Binary:YWJj) => true
(boolean-equal boolean:1 true) => true
(dateTime-equal dateTime:2026-03-01T00:30:00+01:00 dateTime:2026-02-28T23:30:00) => true
(dateTime-equal dateTime:2025-12-31T24:00:00Z dateTime:2026-01-01T00:00:00.000Z) => true
(dateTime-less-than dateTime:2026-01-01T00:00:00.1Z dateTime:2026-01-01T00:00:00.11Z) => true
(date-equal date:2026-03-01+01:00 date:2026-03-01Z) => false
(date-equal date:2004-12-25-12:00 date:2004-12-26+12:00) => true
(date-less-than date:-0001-12-31 date:0001-01-01) => true
(time-equal time:21:30:00+10:30 time:06:00:00-05:00) => true
(time-equal time:08:00:00+09:00 time:17:00:00-06:00) => false
(time-equal time:24:00:00 time:00:00:00) => true
(time-in-range time:01:00:00Z time:22:00:00Z time:02:00:00Z) => true
(time-in-range time:03:00:00Z time:22:00:00Z time:02:00:00Z) => false
(time-in-range time:17:00:00+09:00 time:09:00:00 time:17:00:00) => true
(time-in-range time:08:30:00+09:00 time:23:00:00Z time:23:45:00Z) => true
(time-in-range time:09:00:01Z time:09:00:00Z time:09:00:00Z) => false
(dayTimeDuration-equal dayTimeDuration:P1DT1H dayTimeDuration:PT1500M) => true
(yearMonthDuration-equal yearMonthDuration:-P1Y yearMonthDuration:-P012M) => true
(dateTime-add-dayTimeDuration dateTime:2026-02-28T23:00:00.75+01:00 dayTimeDuration:PT1H0.5S) => 2026-03-01T00:00:01.25+01:00
(dateTime-subtract-dayTimeDuration dateTime:2026-01-01T00:00:00 dayTimeDuration:-P1DT0.5S) => 2026-01-02T00:00:00.5
(dateTime-add-yearMonthDuration dateTime:2024-01-31T23:00:00-05:00 yearMonthDuration:P1M) => 2024-02-29T23:00:00-05:00
(dateTime-subtract-yearMonthDuration dateTime:2024-02-29T00:00:00Z yearMonthDuration:P1Y) => 2023-02-28T00:00:00Z
(date-add-yearMonthDuration date:2026-01-31 yearMonthDuration:-P1Y2M) => 2024-11-30
(date-subtract-yearMonthDuration date:0001-06-01 yearMonthDuration:P1Y) => -0001-06-01
(date-add-yearMonthDuration date:2026-01-01 yearMonthDuration:P999999999Y) => processing-error
(dateTime-add-dayTimeDuration dateTime:2026-01-01T00:00:00Z dayTimeDuration:P9999999999999D) => processing-error
(string-from-boolean boolean:1) => true
(string-from-integer +007) => 7
(string-from-double 27.50) => 2.75E1
(string-from-time time:00:30:00.50+01:00) => 23:30:00.5Z
(string-from-date date:2002-10-10+13:00) => 2002-10-09-11:00
(string-from-dateTime dateTime:2026-01-01T00:30:00+01:00) => 2025-12-31T23:30:00Z
(map #string-from-dayTimeDuration (dayTimeDuration-bag dayTimeDuration:PT36H dayTimeDuration:-PT0.50S dayTimeDuration:-P0D)) => P1DT12H,-PT0.5S,PT0S
(map #string-from-yearMonthDuration (yearMonthDuration-bag yearMonthDuration:-P14M yearMonthDuration:P0Y)) => -P1Y2M,P0M
(string-from-x500Name (x500Name-from-string 'CN=A, O=B')) => CN=A, O=B
(string-from-ipAddress (ipAddress-from-string '[::1]/[ffff::]:80-')) => [::1]/[ffff::]:80-
(integer-add (integer-from-string ' 12 ') 0) => 12
(integer-from-string '1.0') => syntax-error
(date-from-string '2026-02-30') => syntax-error
(x500Name-equal x500Name:'CN=Main  Printer+UID=7; O=Acme' x500Name:'uid=7+2.5.4.3=main printer,o=ACME') => true
(x500Name-equal x500Name:'o="A, B"' x500Name:'o=A\2C B') => true
(x500Name-equal x500Name:'cn=a,o=b' x500Name:'o=b,cn=a') => false
(x500Name-match x500Name:'o=b,c=DE' x500Name:'cn=a,O=B,C=de') => true
(x500Name-match x500Name:'cn=a,o=b' x500Name:'cn=a,o=b,c=DE') => false
(x500Name-match x500Name:'o=b' x500Name:'cn=a\,o=b') => false
(x500Name-match x500Name:'c=DE' x500Name:'dc=DE') => false
(rfc822Name-equal rfc822Name:a@EXAMPLE.com rfc822Name:a@example.com) => true
(rfc822Name-equal rfc822Name:A@example.com rfc822Name:a@example.com) => false
(rfc822Name-match 'a@EXAMPLE.com' rfc822Name:a@example.COM) => true
(rfc822Name-match 'example.com' rfc822Name:a@east.example.com) => false
(rfc822Name-match '.example.com' rfc822Name:a@EAST.example.com) => true
(rfc822Name-match '.example.com' rfc822Name:a@example.com) => true
(rfc822Name-match '.example.com' rfc822Name:a@badexample.com) => false
(ipAddress-regexp-match '^10\.' ipAddress:10.0.0.1:80) => true
(dnsName-regexp-match 'com$' dnsName:*.example.com) => true
(x500Name-regexp-match '^CN=A, ' x500Name:'CN=A, O=B') => true
(string-regexp-match (string-concatenate '^a' '+$') 'aaa') => true
(string-regexp-match (string-concatenate '(' 'a') 'a') => processing-error
(string-one-and-only (string-bag 'a' 'a')) => processing-error
(dnsName-bag-size (dnsName-bag dnsName:a dnsName:a)) => 2
(double-is-in 1.0 (double-bag 2.0 1.00)) => true
(integer-intersection (integer-bag 3 1 1 2) (integer-bag 1 3 3)) => 3,1
(integer-union (integer-bag 1 1) (integer-bag 2 1) (integer-bag 3)) => 1,2,3
(integer-subset (integer-bag) (integer-bag)) => true
(integer-subset (integer-bag 1 1) (integer-bag 1)) => true
(integer-subset (integer-bag 1 2 3 4 5 6 7 8 9) (integer-bag 0 1 2 3 4 5 6 7 8)) => false
(integer-set-equals (integer-bag 1 2 3 4 5 6 7 8 9) (integer-bag 9 8 7 6 5 4 3 2 1 1)) => true
(integer-set-equals (integer-bag 1) (integer-bag 1 2)) => false
(integer-at-least-one-member-of (integer-bag 1 2) (integer-bag 3)) => false
(any-of #integer-greater-than 2 (integer-bag 3 1)) => true
(any-of #integer-greater-than (integer-bag 1 2) 2) => false
(any-of #time-in-range time:10:00:00 (time-bag time:11:00:00 time:09:00:00) time:10:30:00) => true
(any-of #and true (boolean-bag false true)) => true
(any-of #n-of 2 true (boolean-bag false)) => false
(all-of #integer-greater-than 2 (integer-bag)) => true
(all-of #integer-greater-than 2 (integer-bag 1 2)) => false
(any-of-any #integer-equal (integer-bag 1 2) (integer-bag 3 2)) => true
(any-of-any #integer-equal 1 1) => true
(all-of-any #integer-greater-than (integer-bag 10 20) (integer-bag 1 19)) => true
(all-of-any #integer-greater-than (integer-bag 1 20) (integer-bag 1 19)) => false
(any-of-all #integer-greater-than (integer-bag 3 5) (integer-bag 1 4)) => true
(any-of-all #integer-greater-than (integer-bag 3 4) (integer-bag 1 4)) => false
(any-of-all #integer-equal (integer-bag 1 2 3) (integer-bag 1 2)) => true
(all-of-all #integer-greater-than (integer-bag 6 5) (integer-bag 1 4)) => true
(all-of-all #integer-greater-than (integer-bag 6 4) (integer-bag 1 4)) => false
(any-of #string-regexp-match (map #string-normalize-space (string-bag '(' 'a')) 'a') => true
(all-of #string-regexp-match (map #string-normalize-space (string-bag '(' 'a')) 'a') => processing-error
(map #integer-subtract 10 (integer-bag 1 2)) => 9,8
(map #integer-divide 10 (integer-bag 1 0)) => processing-error`

func TestFunctions(t *testing.T) {
	for line := range strings.Lines(strings.TrimSpace(functionCases)) {
		call, want, _ := strings.Cut(strings.TrimSpace(line), " => ")
		if r := decide(t, &Request{}, reporting(expr(call))); reported(r) != want {
			t.Errorf("%s = %s %s, want %s", call, reported(r), r.Status.Message, want)
		}
	}
}

func TestIllTypedExpressionsAreRefused(t *testing.T) {
	for call, want := range map[string]string{
		"(integer-add 1)":                                    "integer-add takes at least 2 arguments, not 1",
		"(not true true)":                                    "not takes 1 argument, not 2",
		"(integer-add 1 2 3.0)":                              "argument 3 of integer-add must be one integer, but is one double",
		"(string-equal 'a' (string-bag))":                    "must be one string, but is a bag of string",
		"(and true 1)":                                       "argument 2 of and must be one boolean",
		"(frobnicate)":                                       `there is no function "frobnicate"`,
		"(" + urn + "1.0:function:string-contains)":          "write " + urn + "3.0:function:string-contains",
		"(not #not)":                                         "may only be the first argument",
		"(any-of 1 (integer-bag))":                           "must be a Function",
		"(any-of #integer-equal 1 1)":                        "exactly one bag",
		"(all-of-all #integer-equal 1 (integer-bag))":        "two bags",
		"(any-of #integer-add 1 (integer-bag))":              "any-of cannot apply integer-add",
		"(map #integer-bag (integer-bag))":                   "map cannot apply integer-bag",
		"(map #map (integer-bag))":                           "map cannot apply map",
		"(any-of #string-equal 'a' (integer-bag))":           "in any-of, argument 2 of string-equal",
		"(string-regexp-match '(' 'a')":                      "missing closing )",
		"(any-of #string-regexp-match (string-bag '[') 'a')": "ends too early",
		"$nothing": `the variable "nothing" is not defined`,
	} {
		_, err := Compile(reporting(expr(call)))
		wantError(t, err, want)
	}
}

func TestInvalidValuesAreRefused(t *testing.T) {
	for dataType, texts := range map[DataType][]string{
		TypeBoolean:           {"", "yes", "TRUE"},
		TypeInteger:           {"", "1.0", "1_000", "0x10", "1,200", strings.Repeat("9", maxDigits+1)},
		TypeDouble:            {"", "Infinity", "nan", "1,5", "0x1p2", "."},
		TypeTime:              {"9:00:00", "24:00:01", "12:60:00", "12:00:60", "12:00", "12:00:00+14:01"},
		TypeDate:              {"2026-02-29", "0000-01-01", "02026-01-01", "2026-13-01", "01/02/2026"},
		TypeDateTime:          {"2026-01-01", "2026-01-01 00:00:00", "2026-04-31T00:00:00Z"},
		TypeDayTimeDuration:   {"P", "P1DT", "P1M", "P-1D", "P99999999999999999999D"},
		TypeYearMonthDuration: {"P", "P1D", "P1M1Y"},
		TypeHexBinary:         {"ABC", "GG"},
		TypeBase64Binary:      {"YWJ", "!!!!"},
		TypeRFC822Name:        {"a", "@b", "a@", "a b@c", "a@b@c"},
		TypeX500Name:          {"a", "cn=a,", "=a", `cn="a`, `cn=a\`},
		TypeIPAddress:         {"1.2.3", "256.0.0.1", "::1", "[1.2.3.4]", "1.2.3.4:65536", "1.2.3.4/24", "1.2.3.4:-"},
		TypeDNSName:           {"", "a..b", "a.*.b", "-a.b", "a.b:http"},
	} {
		for _, text := range texts {
			_, err := ParseValue(dataType, text)
			wantError(t, err, "is not a valid "+dataType.Name())
		}
	}
}

func TestPatternsFollowXMLSchema(t *testing.T) {
	for _, tt := range []struct{ pattern, matching, other string }{
		{"b", "abc", "B"},
		{"^a|b$", "cb", "b\n"},
		{"^.$", "ü", "\r"},
		{`^\d+$`, "1٣", "x"},
		{`^\w+$`, "ü+", "a_b"},
		{`^\s$`, "\t", "\f"},
		{`^\i\c*$`, "a:b-1", "1a"},
		{`^[\S-[\I]]$`, "a", "1"},
		{"^[a-z-[aeiou]]+$", "xyz", "xa"},
		{"^[a-z-[a-m-[c]]]+$", "cz", "b"},
		{"^[^a-c-[x]]$", "y", "x"},
		{"^[a-[a]]?b$", "b", "ab"},
		{"^[-a][b-]$", "--", "bb"},
		{`^[\--/]\^\$$`, ".^$", "a^$"},
		{`^\p{Lu}\P{L}$`, "Ä1", "Äa"},
		{`^\p{IsGreek}\P{IsBasicLatin}$`, "αü", "αu"},
		{"^(ab){02,3}?$", "abab", "ab"},
	} {
		if p := must(compilePattern(tt.pattern)); !p.MatchString(tt.matching) || p.MatchString(tt.other) {
			t.Errorf("%s should match %q and not %q", tt.pattern, tt.matching, tt.other)
		}
	}
	for source, want := range map[string]string{
		`(a)\1`: "back-references", "(?i)a": "no flags", `\bx`: `no \b`, "[z-a]": "a range", "[]": `write ]`, "a{,2}": "a quantity",
		`\p{IsElvish}`: "no category or block", "a{1001}": "invalid repeat count", "[a-[b]c]": "must end", strings.Repeat(`\w`, 200): "too large",
	} {
		_, err := compilePattern(source)
		wantError(t, err, want)
	}
}
