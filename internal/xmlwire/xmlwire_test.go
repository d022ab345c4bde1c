package xmlwire_test

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
)

func enter(doc string) *xmlwire.Reader {
	r := xmlwire.NewReader([]byte(doc))
	r.Next()
	return r
}

func numbered(format string, count int) string {
	var all strings.Builder
	for i := range count {
		fmt.Fprintf(&all, format, i)
	}
	return all.String()
}

func TestMalformedDocumentsAreRefusedWithTheCause(t *testing.T) {
	for _, tt := range []struct{ doc, cause string }{
		{"", "empty"},
		{"<a>", "ends inside <a>"},
		{"<a>\n<b></a>", "line 2: <b> is closed by </a>"},
		{"<a/><b/>", "second root"},
		{"<a/>tail", "outside the root"},
		{"</a>", "closes nothing"},
		{`<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>`, "DOCTYPE"},
		{"<a>Tom & Jerry</a>", "&amp;"},
		{"<a>&#0;</a>", "not a character reference"},
		{`<a x="1" x="2"/>`, "twice"},
		{`<a xmlns:p="u" xmlns:q="u" p:x="1" q:x="2"/>`, "twice"},
		{`<a xmlns:p="u" xmlns:p="v"/>`, "twice"},
		{`<a x=1/>`, "no quoted value"},
		{`<a x="1"y="2"/>`, "malformed"},
		{`<a x="<"/>`, "&lt;"},
		{"<p:a/>", "not declared"},
		{`<a><b xmlns:p="u"/><p:c/></a>`, "not declared"},
		{"<a><!-- open</a>", "never closed"},
		{"<a>\x01</a>", "U+0001"},
		{"<a>\xF6</a>", "0xF6"},
		{strings.Repeat("<a>", xmlwire.MaxDepth+1), "limit of 100 levels"},
		{"<a>" + strings.Repeat("<b/>", xmlwire.MaxElements) + "</a>", "limit of 500000"},
		{"<a" + numbered(` x%d=""`, xmlwire.MaxAttributes+1) + "/>", "more attributes"},
		{"<a" + numbered(` xmlns:p%d="u"`, xmlwire.MaxNamespaces+1) + "/>", "more namespace declarations"},
	} {
		t.Run(tt.cause, func(t *testing.T) { testenv.ErrorContains(t, xmlwire.Check([]byte(tt.doc)), tt.cause) })
	}
}

func TestTextIsJoinedAndUnescaped(t *testing.T) {
	r := enter("<?xml version='1.0'?>\n<a>1 &lt; 2<!-- c --><![CDATA[ & <3> ]]>&#xF6;&#229;\r\n&#13;<?pi?></a >\n")
	testenv.Equal(t, "the text", r.Text(), "1 < 2 & <3> öå\n\r")
	testenv.Check(t, r.Finish())
}

func TestDecimalsKeepTheirScale(t *testing.T) {
	for sent, want := range map[string]string{"19.00": "19.00", "4.5": "4.5", "1E2": "100", "+.50": "0.50", "1E-8": "0.00000001", "-0.10": "-0.10"} {
		value, _ := enter("<a>" + sent + "</a>").Decimal()
		testenv.Equal(t, sent, xmlwire.FormatDecimal(value), want)
	}
}

func TestValuesThatDoNotParseNameElementAndValue(t *testing.T) {
	decimal := func(r *xmlwire.Reader) { r.Decimal() }
	for value, read := range map[string]func(*xmlwire.Reader){
		"1,5": decimal, "1E999999999": decimal, ".-5": decimal,
		"abc":        func(r *xmlwire.Reader) { r.Int64() },
		"2147483648": func(r *xmlwire.Reader) { r.Int() },
		"yes":        func(r *xmlwire.Reader) { r.Bool() },
		"yesterday":  func(r *xmlwire.Reader) { r.Time() },
		"!!":         func(r *xmlwire.Reader) { r.Bytes() },
		"BLUE":       func(r *xmlwire.Reader) { xmlwire.Enum(r, []string{"RED"}) },
	} {
		r := enter("<field>" + value + "</field>")
		read(r)
		testenv.ErrorContains(t, r.Err(), "<field>", value)
	}
}

func TestBase64MayBeWrappedOrUnpadded(t *testing.T) {
	for _, sent := range []string{"U291aw==", "U29\r\n 1aw==", "U291aw"} {
		data, _ := enter("<a>" + sent + "</a>").Bytes()
		testenv.Equal(t, sent, string(data), "Souk")
	}
}

func TestEveryEncodingReadsAsTheSameText(t *testing.T) {
	for _, tt := range []struct {
		name              string
		encoding          encoding.Encoding
		declared, charset string
		text              string
	}{
		{"UTF-8 with a mark", unicode.UTF8BOM, "UTF-8", "iso-8859-1", "öå"},
		{"UTF-16 with a mark", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-8", "utf-8", "öå"},
		{"UTF-16 without one", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16", "", "öå"},
		{"UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32", "", "öå"},
		{"UTF-8 that calls itself UTF-16", unicode.UTF8, "utf-16", "", "öå"},
		{"Latin-1 by declaration", charmap.ISO8859_1, "ISO-8859-1", "", "öå"},
		{"Latin-1 by header", charmap.ISO8859_1, "UTF-8", "latin1", "öå"},
		{"Latin-1 under a default header", charmap.ISO8859_1, "ISO-8859-1", "utf-8", "öå"},
		{"UTF-8 by header", unicode.UTF8, "ISO-8859-1", "utf-8", "öå"},
		{"Shift JIS", japanese.ShiftJIS, "Shift_JIS", "", "請求書"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			sent := testenv.Must(tt.encoding.NewEncoder().String(`<?xml version="1.0" encoding="` + tt.declared + `"?><a>` + tt.text + `</a>`))(t)
			tree := testenv.Must(xmlwire.ParseTree(testenv.Must(xmlwire.ToUTF8([]byte(sent), tt.charset))(t)))(t)
			testenv.Equal(t, "the text", tree.Root().Text(), tt.text)
		})
	}
	testenv.ErrorContains(t, testenv.ErrorOf(xmlwire.ToUTF8([]byte("<a/>"), "klingon")), "klingon", "not supported")
}

// FuzzWrittenTextReadsBack checks the writer against this reader and the standard library's.
func FuzzWrittenTextReadsBack(f *testing.F) {
	for _, seed := range []string{"plain", `<a href="x">&amp;]]>`, "\r\n\t", "\x00\xFF\uFFFE", "請求書 😀"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		doc := append(xmlwire.AppendAttr([]byte(`<a x="`), text), `">`...)
		doc = append(xmlwire.AppendText(doc, text), "</a>"...)
		var standard struct {
			X    string `xml:"x,attr"`
			Text string `xml:",chardata"`
		}
		testenv.Check(t, xml.Unmarshal(doc, &standard))
		r := enter(string(doc))
		testenv.Equal(t, "the attribute", r.Attr("", "x"), standard.X)
		testenv.Equal(t, "the text", r.Text(), standard.Text)
		if !strings.ContainsRune(standard.Text, utf8.RuneError) {
			testenv.Equal(t, "the round trip", []string{standard.X, standard.Text}, []string{text, text})
		}
	})
}
