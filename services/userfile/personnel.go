package userfile

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/tabular"
	"github.com/souk-project/souk/services/view"
)

const standing = roles + 1

// personnelColumns are those of the import, and the standing. Here a title is a job title.
func personnelColumns() []tabular.Column {
	all := append(slices.Clone(columns), tabular.Column{"standing", "status", "employment status", "在籍状況"})
	all[salutation] = slices.DeleteFunc(slices.Clone(all[salutation]), func(heading string) bool { return heading == "title" })
	return all
}

var standings = map[gen.AccessStanding][]string{
	gen.AccessStandingActive:  {"ACTIVE", "EMPLOYED", "AKTIV", "在籍"},
	gen.AccessStandingOnLeave: {"ON_LEAVE", "LEAVE", "LEAVE_OF_ABSENCE", "BEURLAUBT", "休職"},
	gen.AccessStandingLeft:    {"LEFT", "TERMINATED", "AUSGESCHIEDEN", "退職"},
}

// ParseStanding reads a standing as people write it.
func ParseStanding(text string) (gen.AccessStanding, error) {
	for value, words := range standings {
		if slices.Contains(words, keyword(text)) {
			return value, nil
		}
	}
	return "", fmt.Errorf("the status %q is not active, on leave or left", text)
}

// ReadPersonnel returns the people of a personnel file, or a ValidationException
// with the line of the first bad record. A column that it does not know is an attribute.
func ReadPersonnel(file []byte) ([]store.FeedRecord, error) {
	records, err := readPersonnel(file)
	if err != nil {
		return nil, fault.Invalid(gen.ReasonEnumFileImportFailed, "file", "cannot be read: "+err.Error())
	}
	return records, nil
}

func readPersonnel(file []byte) (records []store.FeedRecord, err error) {
	sheet, err := tabular.ReadSheet(file, personnelColumns())
	if errors.Is(err, tabular.ErrNoHeader) {
		return readAsImport(file)
	} else if err != nil {
		return nil, err
	}
	names, seen := view.Each(sheet.Others, attributeName), map[string]store.FeedRecord{}
	for _, row := range sheet.Rows {
		record, err := parseRecord(row.Cells, sheet.Has, names)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		earlier, repeated := seen[record.UserID]
		if record.Line = earlier.Line; repeated && !reflect.DeepEqual(record, earlier) {
			return nil, fmt.Errorf("line %d: line %d says something else about %q", row.Line, earlier.Line, record.UserID)
		}
		if record.Line = row.Line; !repeated {
			seen[record.UserID], records = record, append(records, record)
		}
	}
	return records, nil
}

// readAsImport takes a file without a header if the user import would.
func readAsImport(file []byte) ([]store.FeedRecord, error) {
	rows, err := Read(file)
	if len(rows) == 0 || err != nil {
		return nil, errors.New(`it needs a header row with a column "user ID"`)
	}
	return view.Each(rows, func(row store.ImportRow) store.FeedRecord {
		p := row.Person
		return store.FeedRecord{Line: row.Line, UserID: p.UserID, Email: p.Email, Locale: p.Locale, Salutation: p.Salutation, FirstName: p.FirstName, LastName: p.LastName}
	}), nil
}

// attributeName turns "Cost Center" into cost_center.
func attributeName(heading string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(heading), func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) }), "_")
}

func parseRecord(cells []string, has []bool, attributes []string) (r store.FeedRecord, err error) {
	r = store.FeedRecord{
		UserID: cells[userID], Email: cells[email], FirstName: cells[firstName], LastName: cells[lastName],
		Salutation: gen.Salutation(keyword(cells[salutation])), Attributes: store.Attributes{},
	}
	r.Locale, _, _ = strings.Cut(strings.ToLower(keyword(cells[locale])), "_")
	if r.UserID == "" {
		return r, errors.New("the user ID is missing")
	}
	if r.Salutation != "" && !r.Salutation.Valid() {
		return r, fmt.Errorf("the salutation %q is not MR, MS or empty", cells[salutation])
	}
	for i, name := range attributes {
		r.Attributes[name] = cells[len(has)+i]
	}
	if has[roles] {
		r.Roles = []string{}
		for name := range strings.FieldsFuncSeq(cells[roles], separatesRoles) {
			if name = strings.TrimSpace(name); name != "" {
				r.Roles = append(r.Roles, name)
			}
		}
	}
	if has[standing] {
		r.Standing, err = ParseStanding(cmp.Or(cells[standing], "active"))
	}
	return r, err
}
