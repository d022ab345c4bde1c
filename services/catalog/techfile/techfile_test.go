package techfile_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/catalog/techfile"
)

func fullFile(t testing.TB) string {
	return string(testenv.Must(os.ReadFile("testdata/full.xml"))(t))
}

func read(t *testing.T, document string) []techfile.Entry {
	t.Helper()
	return testenv.Must(techfile.Read([]byte(document)))(t)
}

func TestReadsEveryPartOfAFile(t *testing.T) {
	en := func(text string) store.Texts { return store.Texts{"en": text} }
	archive := store.TechnicalService{
		ID: "archive", Build: "2.1", AccessType: gen.ServiceAccessTypeLogin, BaseURL: "https://archive.example/", LoginPath: "/enter",
		Asynchronous: true, ProvisioningURL: "https://archive.example/provisioning?wsdl", ProvisioningVersion: "1.8",
		ProvisioningUser: "souk", ProvisioningTimeout: 90000, OnlyOneSubscription: true, AllowsOnBehalf: true,
		AccessInfo: en("Use the link in your mail."), License: en("<b>Terms</b>"),
		Description: store.Texts{"en": "Keeps documents\n      for years.", "de": "Für große Bestände"},
		Tags:        []store.Tag{{Locale: "en", Value: "storage"}, {Locale: "de", Value: "behörde"}},
		Parameters: []store.ParameterDefinition{
			{
				ID: "SHELVES", ValueType: gen.ParameterValueTypeInteger, Mandatory: true, Configurable: true,
				Default: "5", Min: new(int64(1)), Max: new(int64(50)), Description: en("Number of shelves"),
			},
			{
				ID: "REGION", ValueType: gen.ParameterValueTypeEnumeration, Configurable: true, OneTime: true,
				Default: "north", Description: en("Where the data is kept"),
				Options: []store.ParameterOption{{ID: "north", Description: store.Texts{"en": "North", "de": "Nord"}}, {ID: "south", Description: en("South")}},
			},
			{ID: "MASTER_KEY", ValueType: gen.ParameterValueTypePwd, Default: "open sesame", Description: en("Key of the vault")},
		},
		Events: []store.EventDefinition{{ID: "SCAN", Description: en("A page is scanned")}},
		Roles:  []store.RoleDefinition{{ID: "CLERK", Name: en("Clerk"), Description: en("Files documents")}},
		Operations: []store.OperationDefinition{{
			ID: "RESTORE", ActionURL: "https://archive.example/operations?wsdl", Name: en("Restore"), Description: en("Brings back a backup"),
			Parameters: []store.OperationParameter{{ID: "BACKUP", Type: gen.OperationParameterTypeRequestSelect, Mandatory: true, Name: en("Backup")}},
		}},
	}
	link := store.TechnicalService{ID: "link", AccessType: gen.ServiceAccessTypeExternal, BaseURL: "http://intranet"}
	testenv.Equal(t, "the entries", read(t, fullFile(t)), []techfile.Entry{{TechnicalService: archive, Password: "a&b <c>"}, {TechnicalService: link}})
}

func TestEncodingAndLineEndsMakeNoDifference(t *testing.T) {
	clean := fullFile(t)
	saved := func(label string, as encoding.Encoding) string {
		return testenv.Must(as.NewEncoder().String(strings.Replace(clean, "UTF-8", label, 1)))(t)
	}
	for name, document := range map[string]string{
		"a byte order mark":             "\uFEFF" + clean,
		"UTF-16, little endian":         saved("UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 that declares UTF-8":    saved("UTF-8", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"Latin-1":                       saved("ISO-8859-1", charmap.ISO8859_1),
		"Windows line ends":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"carriage returns as line ends": strings.ReplaceAll(clean, "\n", "\r"),
		"another prefix":                strings.ReplaceAll(clean, "tns", "p"),
	} {
		testenv.Equal(t, "the entries of a file with "+name, read(t, document), read(t, clean))
	}
}

func TestAWrittenFileIsValidAndReadsBackTheSame(t *testing.T) {
	entries := read(t, fullFile(t))
	entries[0].Password = "tab\there \"and\"\r\nthere"
	entries[0].Parameters[2].Default = ""
	entries[0].License["ja"] = "規約 ]]> &amp;\r<x>"
	written := testenv.Must(techfile.Write(entries))(t)
	testenv.Equal(t, "the entries read back", read(t, string(written)), entries)

	xmllint := exec.CommandContext(t.Context(), testenv.Tool(t, "xmllint", "libxml2-utils"), "--noout", "--schema", "../../../xsd/TechnicalServices.xsd", "-")
	xmllint.Stdin = bytes.NewReader(written)
	testenv.Output(t, xmllint)
}

func TestAWrongFileIsReportedWithLineAndCause(t *testing.T) {
	const tags = `<LocalizedTag locale="en">Storage</LocalizedTag>`
	tests := []struct {
		name, old, new string
		line           int
		cause          string
	}{
		{"a DOCTYPE", "<tns:TechnicalServices ", "<!DOCTYPE x><tns:TechnicalServices ", 2, "DOCTYPE"},
		{"an unclosed element", "</Role>", "", 41, "Role"},
		{"bytes of an undeclared encoding", "Für", "F\xFCr", 14, "declare the encoding"},
		{"an unknown encoding", "UTF-8", "EBCDIC-NEW", 1, "not supported"},
		{"another namespace", "1.9/Technical", "1.8/Technical", 2, "the root must be <TechnicalServices>"},
		{"a qualified child", "<AccessInfo>", `<AccessInfo xmlns="urn:x">`, 9, "must be in no namespace"},
		{"an unknown element", "<Event ", "<Colour/><Event ", 31, "<Colour>: the element is not allowed"},
		{"children out of order", "<Event ", "<AccessInfo/><Event ", 31, "must come before <ParameterDefinition>"},
		{"a missing child", "<LocalizedName>Clerk</LocalizedName>", "", 32, "at least one <LocalizedName>"},
		{"a second list of options", "</Options>", `</Options><Options><Option id="x"><LocalizedOption/></Option></Options>`, 25, "only once"},
		{"stray text", "</Role>", "oops</Role>", 32, `the text "oops"`},
		{"markup in a text", "Files documents", "Files <b>documents</b>", 34, "must hold text"},
		{"an unknown attribute", "loginPath=", `loginpath="x" loginPath=`, 5, "loginpath is not allowed"},
		{"a missing attribute", ` accessType="LOGIN"`, "", 4, "accessType is required"},
		{"an unknown choice", `"ASYNCHRONOUS"`, `"LATER"`, 6, `"LATER" is not one of ASYNCHRONOUS, SYNCHRONOUS`},
		{"a declared duration", `"INTEGER"`, `"DURATION"`, 18, `"DURATION" is not one of`},
		{"a wrong flag", `Acting="1"`, `Acting="yes"`, 8, "neither true nor false"},
		{"a wrong number", `"90000"`, `"90s"`, 7, "not a whole number"},
		{"an ID with a slash", `id="SCAN"`, `id="SCAN/1"`, 31, "must consist of"},
		{"a long ID", `id="SCAN"`, `id="` + strings.Repeat("S", 41) + `"`, 31, "longer than 40"},
		{"LOGIN without a path", ` loginPath="enter"`, "", 4, "needs the attribute loginPath"},
		{"EXTERNAL without an address", `baseUrl="http://intranet"`, `baseUrl=""`, 42, "needs the attribute baseUrl"},
		{"USER without access information", `"EXTERNAL"`, `"USER" provisioningUrl="/p"`, 42, "English <AccessInfo>"},
		{"DIRECT with a role", `"LOGIN"`, `"DIRECT"`, 32, "allows no roles"},
		{"a wrong address", "http://intranet", "intranet", 42, "not an absolute"},
		{"a default of another type", `default="5"`, `default="five"`, 18, `default "five" is not a whole number`},
		{"a default out of bounds", `default="5"`, `default="51"`, 18, "above the maximum 50"},
		{"a bound too big for its type", `maxValue="50"`, `maxValue="3000000000"`, 18, "at most 32 bits"},
		{"crossed bounds", `default="5" minValue="1"`, `minValue="60"`, 18, "above maxValue"},
		{"a default that is no option", `default="north"`, `default="west"`, 21, "one of its options"},
		{"options on a string", `"ENUMERATION"`, `"STRING"`, 22, "only an ENUMERATION"},
		{"a fixed parameter without a default", ` default="open sesame"`, "", 28, "needs a default"},
		{"a repeated parameter", `id="REGION"`, `id="SHELVES"`, 21, "the ID is repeated"},
		{"a repeated option", `id="south"`, `id="north"`, 24, "the ID is repeated"},
		{"a repeated translation", `<LocalizedOption locale="de">`, "<LocalizedOption>", 23, "already has a text"},
		{"a long role name", ">Clerk<", ">" + strings.Repeat("c", 101) + "<", 33, "longer than 100"},
		{"a repeated tag", tags, tags + strings.Replace(tags, "Storage", "STORAGE", 1), 16, "is repeated"},
		{"a tag with a comma", ">Storage<", ">a,b<", 16, "holds a comma"},
		{"a long tag", ">Storage<", ">" + strings.Repeat("t", 21) + "<", 16, "longer than 20"},
		{"a tag of no language", `Tag locale="de"`, `Tag locale="german"`, 17, "language code"},
		{"six tags", tags, tags + "<LocalizedTag>" + strings.Join(strings.Fields("a b c d e"), "</LocalizedTag><LocalizedTag>") + "</LocalizedTag>", 16, "limited to 5"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			wrong := strings.Replace(fullFile(t), tt.old, tt.new, 1)
			for _, lineEnd := range []string{"\n", "\r\n"} {
				_, err := techfile.Read([]byte(strings.ReplaceAll(wrong, "\n", lineEnd)))
				problems := testenv.ErrorAs[techfile.Problems](t, err)
				testenv.Equal(t, "the number of problems in: "+err.Error(), len(problems), 1)
				testenv.Contains(t, err.Error(), fmt.Sprintf("line %d: ", tt.line), tt.cause)
			}
		})
	}
}

func TestProblemsAreCollectedAndKeepThePasswordOut(t *testing.T) {
	password := strings.Repeat("hush", 70)
	wrong := strings.NewReplacer(`id="SCAN"`, `id=""`, "a&amp;b &lt;c&gt;", password).Replace(fullFile(t))
	_, err := techfile.Read([]byte(wrong))
	testenv.ErrorContains(t, err, "line 7: ", "provisioningPassword is longer", "\nline 31: ")
	testenv.Equal(t, "whether the report holds the password", strings.Contains(err.Error(), "hush"), false)
}

func FuzzWhatIsReadCanBeWrittenAndReadAgain(f *testing.F) {
	f.Add([]byte(fullFile(f)))
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, document []byte) {
		entries, err := techfile.Read(document)
		if err != nil {
			_ = testenv.ErrorAs[techfile.Problems](t, err)
			return
		}
		testenv.Equal(t, "the entries read back", read(t, string(testenv.Must(techfile.Write(entries))(t))), entries)
	})
}
