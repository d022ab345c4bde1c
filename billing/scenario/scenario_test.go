package scenario_test

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/billing/scenario"
	"github.com/souk-project/souk/internal/testenv"
)

func sample(t *testing.T) string {
	t.Helper()
	return string(testenv.Must(os.ReadFile("../../examples/scenario.json"))(t))
}

func rated(t *testing.T, file, encoding string) string {
	t.Helper()
	s := testenv.Must(scenario.Parse([]byte(file), encoding))(t)
	return string(billing.Document(testenv.Must(s.Rate())(t)))
}

func TestAFileMeansTheSameInAnyEncoding(t *testing.T) {
	want := rated(t, sample(t), "")
	testenv.Contains(t, want, `userId="Bürokraft"`)
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with a mark":    unicode.UTF8BOM,
		"UTF-16LE with a mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16LE":             unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":             unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":             utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE with a mark": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		testenv.Equal(t, name, rated(t, testenv.Must(e.NewEncoder().String(sample(t)))(t), ""), want)
	}

	legacy := testenv.Must(charmap.Windows1252.NewEncoder().String(sample(t)))(t)
	testenv.Equal(t, "a named code page", rated(t, legacy, "windows-1252"), want)
	testenv.ErrorContains(t, testenv.ErrorOf(scenario.Parse([]byte(legacy), "")), "line 31", "--encoding")
}

func TestFormDoesNotChangeMeaning(t *testing.T) {
	loose := strings.NewReplacer(
		"\n", "\r\n", `"cutOffDay": 1`, `"CUTOFFDAY": "1"`, `"PER_UNIT"`, `"per_unit"`, `"24.00"`, `24`, `"EUR"`, `" eur "`,
		`"2026-04-17T10:15"`, `"2026/04/17 08:15:00.000Z"`, `"200"`, `200`, `"country": "AT"`, `"country": "at"`,
	).Replace(sample(t))
	testenv.Equal(t, "the bill", rated(t, loose, ""), rated(t, sample(t), ""))
}

func TestAnErrorNamesTheField(t *testing.T) {
	const assignment = `"do": "assign", "user": "Bürokraft"`
	for _, tt := range []struct{ old, replacement, want string }{
		{`"Europe/Berlin"`, `"Europe/Atlantis"`, `timezone: "Europe/Atlantis" is not a zone`},
		{`"cutOffDay": 1`, `"cutOffDay": 29`, "cutOffDay: 29 is not a whole number from 1 to 28"},
		{`"cutOffDay": 1`, `"cutOffDay": 1, "cutoffday": 2`, "cutoffday: appears twice"},
		{`"cutOffDay": 1,`, `"cutOffDay": 1`, "line 4 is not JSON"},
		{`"period": "2026-04",`, ``, "period: is required"},
		{`"period": "2026-04"`, `"period": "2026-13"`, `period: "2026-13" is not a year and month`},
		{`"EUR"`, `"EURO"`, "currency: "},
		{`"country": "AT"`, `"country": "Austria"`, "customer.country: "},
		{`"percent": "5"`, `"percent": "105"`, "customer.discount.percent: "},
		{`"from": "2026-01-01"`, `"from": "2026-01-01", "until": "2025-01-01"`, "customer.discount.until: lies before from"},
		{`{"AT": "20"}`, `{"AT": "20", "CH": "8,1"}`, "customer.vat.countries.CH: "},
		{`"freeDays"`, `"trialDays"`, "priceModels.starter.trialDays: is not a field here"},
		{`"PRO_RATA"`, `"FREE_OF_CHARGE"`, "priceModels.starter.freeDays: is not a field here"},
		{`"unit": "WEEK",`, ``, "priceModels.team.unit: is required"},
		{`"WEEK"`, `"YEAR"`, `priceModels.team.unit: "YEAR" is not one of`},
		{`"49.00"`, `"-49"`, `priceModels.team.oneTimeFee: "-49" is negative`},
		{`"49.00"`, `1e999999999`, "priceModels.team.oneTimeFee: "},
		{`"49.00"`, `"0.` + strings.Repeat("1", 51) + `"`, "oneTimeFee: has more than 50 decimals"},
		{`{"price": "2.50"}`, `{"upTo": 2, "price": "1"}, {"price": "1"}`, "priceModels.team.perUser[1].upTo: must be above"},
		{`{"price": "2.50"}`, `{"upTo": 9, "price": "1"}`, "priceModels.team.perUser[1].upTo: must be left out"},
		{`{"EDITOR": "1.00"}`, `["EDITOR"]`, "priceModels.team.roles: must be an object"},
		{`"INTEGER", "perSubscription": "0.05"`, `"BOOLEAN", "perSubscription": [{}]`, "STORAGE.perSubscription: can have steps only"},
		{`"do": "subscribe"`, `"do": "upgrade"`, "timeline[0].do: the first action must be subscribe"},
		{`"priceModel": "team"`, `"priceModel": "gold"`, `timeline[2].priceModel: "gold" is not one of [starter team]`},
		{`"STORAGE": "200"`, `"STORAGE": "lots"`, `timeline[2].parameters.STORAGE: "lots" is not a whole number`},
		{`"SUPPORT": "PHONE"`, `"SUPPORT": "FAX"`, `timeline[2].parameters.SUPPORT: "FAX" is not one of the options`},
		{`"2026-04-17T10:15"`, `"17.04.2026"`, `timeline[3].at: "17.04.2026" is not a time`},
		{`"2026-04-17T10:15"`, `"2026-04-01"`, "timeline[3].at: lies before the previous action"},
		{assignment, `"do": "assign", "user": "buyer"`, `timeline[3].user: "buyer" is already assigned`},
		{assignment, `"do": "revoke", "user": "clerk"`, `timeline[3].user: "clerk" is not assigned`},
		{assignment, `"do": "resume"`, "timeline[3].do: resume is not allowed while the subscription is active"},
		{assignment, `"do": "pause"`, `timeline[3].do: "pause" is not one of`},
		{assignment, `"do": "reprice"`, "timeline[3]: reprice needs"},
		{assignment, `"do": "setParameter", "parameter": "STORAGE"`, "timeline[3].value: is required"},
		{`"count": 340`, `"count": 0`, "timeline[4].count: "},
	} {
		t.Run(tt.want, func(t *testing.T) {
			testenv.ErrorContains(t, testenv.ErrorOf(scenario.Parse([]byte(strings.Replace(sample(t), tt.old, tt.replacement, 1)), "")), tt.want)
		})
	}
}

func FuzzAScenarioIsRefusedOrRated(f *testing.F) {
	f.Add(testenv.Must(os.ReadFile("../../examples/scenario.json"))(f))
	for _, file := range []string{"", "null", "[]", "{}", `{"period": "2026-01", "priceModels": {"a": null}, "timeline": [null]}`} {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if s, err := scenario.Parse(file, ""); err == nil {
			billing.Document(testenv.Must(s.Rate())(t))
		}
	})
}
