package xacml

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

func FuzzPolicy(f *testing.F) {
	set, referenced := rich()
	f.Add(example("expenses.xml"))
	f.Add(must(MarshalPolicy(set)))
	request := &must(ParseRequestXML(example("request.xml"))).Requests[0]
	f.Fuzz(func(t *testing.T, doc []byte) {
		p, err := ParsePolicy("", doc)
		if refused(t, err) {
			return
		}
		engine, err := CompilePartly(p, referenced)
		if refused(t, err); engine == nil {
			return
		}
		must(ParseResponseXML(MarshalResponseXML(engine.Evaluate(t.Context(), request, Options{Explain: true}))))
		written := must(MarshalPolicy(p))
		if again := must(MarshalPolicy(must(ParsePolicy("", written)))); string(again) != string(written) {
			t.Errorf("%s\nbecomes\n%s", written, again)
		}
	})
}

// fuzzDocuments checks that what a parser accepts can be written, and read again.
func fuzzDocuments[T any](f *testing.F, parse func([]byte) (T, error), write func(T) []byte, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		if read, err := parse(doc); !refused(t, err) {
			must(parse(write(read)))
		}
	})
}

func FuzzRequestXML(f *testing.F) {
	fuzzDocuments(f, ParseRequestXML, MarshalRequestXML, example("request.xml"), MarshalRequestXML(sampleBatch()))
}

func FuzzRequestJSON(f *testing.F) {
	fuzzDocuments(f, ParseRequestJSON, MarshalRequestJSON, example("request.json"), MarshalRequestJSON(sampleBatch()))
}

func FuzzResponseXML(f *testing.F) {
	fuzzDocuments(f, ParseResponseXML, func(r []Result) []byte { return MarshalResponseXML(r...) }, MarshalResponseXML(sampleResults()...))
}

func FuzzResponseJSON(f *testing.F) {
	fuzzDocuments(f, ParseResponseJSON, func(r []Result) []byte { return MarshalResponseJSON(r...) }, MarshalResponseJSON(sampleResults()...))
}

func FuzzValue(f *testing.F) {
	for text := range strings.FieldsSeq(`1 -1.5E3 0A== 2026-03-01+13:00 24:00:00Z -0001-12-31T23:59:59.5-14:00 -P1DT2.5S P14M a@b.c cn=a+o="b",c=\41 [::1]:1-2 *.a.b:-1`) {
		f.Add(text)
	}
	types := slices.Sorted(maps.Keys(parsers))
	f.Fuzz(func(t *testing.T, text string) {
		for _, dataType := range types {
			if v, err := ParseValue(dataType, text); err == nil {
				if again, err := ParseValue(dataType, v.canonical()); err != nil || !again.Equal(v) {
					t.Errorf("the %s %q is written as %q, which is another value: %v", dataType.Name(), text, v.canonical(), err)
				}
			}
		}
	})
}

func FuzzPattern(f *testing.F) {
	f.Add(`^[a-z-[aeiou]]+\p{IsGreek}{1,2}?(\d|[^\s-])$`, "xyzα1")
	f.Fuzz(func(t *testing.T, source, text string) {
		p, err := compilePattern(source)
		if err != nil {
			return
		}
		if either, err := compilePattern("(" + source + ")|(" + source + ")"); err == nil && either.MatchString(text) != p.MatchString(text) {
			t.Errorf("%q and its double differ on %q", source, text)
		}
	})
}
