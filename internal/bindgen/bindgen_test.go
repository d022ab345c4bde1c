package bindgen_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/bindgen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/wsdl"
)

func TestTheBindingsAreCurrent(t *testing.T) {
	files := testenv.Must(bindgen.Generate(wsdl.Files))(t)
	for name, want := range files {
		if got, _ := os.ReadFile(filepath.Join("..", "..", "gen", name)); !bytes.Equal(got, want) {
			t.Errorf("gen/%s is out of date; run go generate ./...", name)
		}
	}
	testenv.Equal(t, "the number of files in gen/", len(testenv.Must(os.ReadDir("../../gen"))(t)), len(files))
}

func TestContractsThatCannotBeBoundAreRefused(t *testing.T) {
	for _, tt := range []struct{ old, changed, cause string }{
		{`type="tns:voGatheredEvent"`, `type="tns:voMissing"`, "voMissing is not declared"},
		{`type="xs:long"`, `type="xs:double"`, "xs:double is not supported"},
		{`<xs:sequence/>`, `<xs:choice/>`, "xs:choice is not supported"},
		{`<documentation>Stores a usage event for the subscription with the given key.</documentation>`, "", "has no documentation"},
	} {
		dir := fstest.MapFS{}
		for _, name := range []string{"EventService.wsdl", "enums.xsd", "faults.xsd", "objects.xsd"} {
			dir[name] = &fstest.MapFile{Data: testenv.Must(fs.ReadFile(wsdl.Files, name))(t)}
		}
		dir["EventService.wsdl"].Data = bytes.Replace(dir["EventService.wsdl"].Data, []byte(tt.old), []byte(tt.changed), 1)
		testenv.ErrorContains(t, testenv.ErrorOf(bindgen.Generate(dir)), "EventService.wsdl", tt.cause)
	}
}

func encode(message soap.Message) string {
	var w xmlwire.Writer
	message.EncodeXML(&w)
	return strings.ReplaceAll(string(w.Buf), ` xmlns:xsi="`+xmlwire.InstanceNamespace+`"`, "")
}

func decode[M soap.Message](t *testing.T, into M, content string) M {
	t.Helper()
	r := xmlwire.NewReader([]byte(`<v xmlns:ns2="` + soap.OSCMNamespace + `" xmlns:xsi="` + xmlwire.InstanceNamespace + `">` + content + `</v>`))
	r.Next()
	into.DecodeXML(r)
	testenv.Check(t, r.Finish())
	return into
}

func TestEncodingFollowsOSCM(t *testing.T) {
	details := &gen.VOUserDetails{VOUser: gen.VOUser{UserID: "buyer"}, Locale: "de"}
	const identity = "<ns2:key>0</ns2:key><ns2:version>0</ns2:version>"
	for _, tt := range []struct {
		name    string
		message soap.Message
		want    string
	}{
		{"numbers with minOccurs 1 are always there", &gen.VODiscount{}, identity},
		{"a decimal keeps its scale", &gen.VOVatRate{Rate: new(gen.MustDecimal("19.00"))}, identity + "<ns2:rate>19.00</ns2:rate>"},
		{"null overrides an initial value", &gen.VOVatRate{}, identity + `<ns2:rate xsi:nil="true"/>`},
		{"an empty text is an element where it differs from null", &gen.VORoleDefinition{Name: new("")}, identity + "<ns2:name></ns2:name>"},
		{"null in a nillable list", &gen.VONotification{Properties: []*gen.VOProperty{nil}}, `<ns2:properties xsi:nil="true"/>`},
		{"values that the contract lacks are dropped", &gen.VOUser{UserRoles: []gen.UserRoleType{"UNIT_ADMINISTRATOR"}}, identity},
		{"bytes are Base64", &gen.VOImageResource{Buffer: []byte("Souk")}, "<ns2:buffer>U291aw==</ns2:buffer>"},
		{"pagination is unqualified", &gen.Pagination{Limit: 5}, "<limit>5</limit><offset>0</offset>"},
		{
			"a subtype is marked", &gen.VOUsageLicense{User: details.ToVOUser()},
			identity + `<ns2:user xsi:type="ns2:voUserDetails">` + identity +
				"<ns2:userId>buyer</ns2:userId><ns2:locale>de</ns2:locale><ns2:remoteLdapActive>false</ns2:remoteLdapActive></ns2:user>",
		},
		{
			"a copy of the base part is not", &gen.VOUsageLicense{User: new(details.VOUser)},
			identity + "<ns2:user>" + identity + "<ns2:userId>buyer</ns2:userId></ns2:user>",
		},
	} {
		testenv.Equal(t, tt.name, encode(tt.message), tt.want)
	}
}

func TestDecodingIsLenientAboutForm(t *testing.T) {
	event := decode(t, gen.NewVOGatheredEvent(), `<uniqueId>u</uniqueId><extra><eventId>no</eventId></extra><ns2:occurrenceTime> 7 </ns2:occurrenceTime><actor xsi:nil="true"/>`)
	testenv.Equal(t, "the event", event, &gen.VOGatheredEvent{UniqueID: "u", OccurrenceTime: 7, Multiplier: 1})

	license := decode(t, new(gen.VOUsageLicense), `<user xsi:type="ns2:voUserDetails"><locale>de</locale><userId>buyer</userId></user><roleDefinition xsi:nil="1"/>`)
	details, isSubtype := license.User.AsVOUserDetails()
	if !isSubtype || details.Locale != "de" || license.User.UserID != "buyer" || license.RoleDefinition != nil {
		t.Errorf("got %+v with the user %+v, want the details of buyer and no role", license, details)
	}
	testenv.Equal(t, "the user of an unknown subtype", decode(t, new(gen.VOUsageLicense), `<user xsi:type="ns2:other"><userId>x</userId></user>`).User.UserID, "x")

	service := decode(t, new(gen.VOService), `<priceModel/><parameters xsi:nil="true"/>`)
	testenv.Equal(t, "a nested object's initial values", service, &gen.VOService{PriceModel: gen.NewVOPriceModel()})
	testenv.Equal(t, "a rate that is left out", decode(t, gen.NewVOCountryVatRate(), "").Rate, new(gen.MustDecimal("0")))
	testenv.Equal(t, "an empty rate", decode(t, gen.NewVOCountryVatRate(), "<rate/>").Rate, nil)
}
