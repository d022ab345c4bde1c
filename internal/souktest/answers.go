package souktest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/wsdldoc"
	"github.com/souk-project/souk/internal/xmlwire"
)

// envelopeSchema demands a declared element in the Body. A fault's detail may be
// one that the service does not declare, and is checked where it does.
const envelopeSchema = `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:S="%[1]s" targetNamespace="%[1]s">
  <xs:import namespace="%[2]s" schemaLocation="schema1"/>
  <xs:element name="Envelope"><xs:complexType><xs:sequence>
    <xs:element name="Body" form="qualified"><xs:complexType><xs:sequence><xs:any/></xs:sequence></xs:complexType></xs:element>
  </xs:sequence></xs:complexType></xs:element>
  <xs:element name="Fault"><xs:complexType><xs:sequence>
    <xs:element name="faultcode" type="xs:QName"/>
    <xs:element name="faultstring" type="xs:string"/>
    <xs:element name="detail" minOccurs="0"><xs:complexType><xs:sequence><xs:any processContents="lax"/></xs:sequence></xs:complexType></xs:element>
  </xs:sequence></xs:complexType></xs:element>
</xs:schema>`

type contract struct {
	service, namespace string
	version            xmlwire.Version
}

// answerLog collects the distinct answers of a test binary, so that each
// schema is compiled once.
type answerLog struct {
	mu sync.Mutex
	// origins names the test and operation behind each answer.
	origins map[contract]map[string]string
}

var answers = answerLog{origins: map[contract]map[string]string{}}

// ofOneFault matches the numbers that would make every fault a distinct answer.
var ofOneFault = regexp.MustCompile(`(EXCEPTIONID )\d+|(\(request )[0-9a-f]+|(id>)\d{13}\b`)

// recorder adds the answers to one operation to the log.
type recorder struct {
	next http.RoundTripper
	op   *gen.Operation
	test string

	version xmlwire.Version
}

func (r recorder) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := r.next.RoundTrip(request)
	if err != nil || response.Header.Get("Content-Type") != soap.ContentType {
		return response, err
	}
	body, err := io.ReadAll(response.Body)
	if err := errors.Join(err, response.Body.Close()); err != nil {
		return nil, err
	}
	response.Body = io.NopCloser(bytes.NewReader(body))

	if response.StatusCode != http.StatusOK {
		body = ofOneFault.ReplaceAll(body, []byte("${1}${2}${3}0"))
	}
	answers.mu.Lock()
	defer answers.mu.Unlock()
	c := contract{service: r.op.Service, namespace: r.op.Namespace}
	if response.StatusCode == http.StatusOK && c.namespace == soap.OSCMNamespace { // A fault may be about the version itself.
		c.version = r.version
	}
	if answers.origins[c] == nil {
		answers.origins[c] = map[string]string{}
	}
	answers.origins[c][string(body)] = r.test + ": " + r.op.Name
	return response, nil
}

func (l *answerLog) validate() (err error) {
	if _, missing := exec.LookPath("xmllint"); missing != nil && os.Getenv("CI") == "" {
		fmt.Fprintln(os.Stderr, "skipped validating the answers: xmllint (Debian: libxml2-utils) is not installed")
		return nil
	}
	for c, origins := range l.origins {
		err = errors.Join(err, c.validate(origins))
	}
	return err
}

func (c contract) validate(origins map[string]string) error {
	dir, err := os.MkdirTemp("", "souk-answers-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	write := func(name, content string) {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}

	documents, err := wsdldoc.Publication{Service: c.service, Location: "schema", Version: c.version}.Documents()
	for i, doc := range documents {
		text, _ := doc.WriteToString() // A string takes every write.
		write("schema"+strconv.Itoa(i), strings.ReplaceAll(text, "schema?xsd=", "schema"))
	}
	write("envelope", fmt.Sprintf(envelopeSchema, soap.EnvelopeNamespace, c.namespace))
	var files, labels []string
	for body, origin := range origins {
		name := fmt.Sprintf("answer%d.xml", len(files))
		write(name, body)
		files, labels = append(files, name), append(labels, name, origin)
	}
	if err != nil {
		return err
	}
	xmllint := exec.CommandContext(context.Background(), "xmllint", append([]string{"--noout", "--nonet", "--huge", "--schema", "envelope"}, files...)...)
	xmllint.Dir = dir
	if output, err := xmllint.CombinedOutput(); err != nil {
		problems := slices.DeleteFunc(strings.Split(string(output), "\n"), func(line string) bool { return strings.HasSuffix(line, " validates") })
		return fmt.Errorf("answers of %s break its schema: %w\n%s", c.service, err, strings.NewReplacer(labels...).Replace(strings.Join(problems, "\n")))
	}
	return nil
}
