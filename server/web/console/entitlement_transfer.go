package console

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
)

// refusedText is the part of a document around the line at which it was refused.
type refusedText struct {
	Name, Cause string
	Lines       []refusedTextLine
}

type refusedTextLine struct {
	Number  int
	Text    string
	AtFault bool
}

var lineInRefusal = regexp.MustCompile(`(?s)(?:^|: )line (\d+)(?: of its XACML)?: (.*)`)

// refusedLine returns nil unless the refusal names a line of the text.
func refusedLine(text string, refusal error) *refusedText {
	const around, widest = 3, 300
	invalid, is := errors.AsType[*gen.ValidationException](refusal)
	if !is {
		return nil
	}
	match, lines := lineInRefusal.FindStringSubmatch(invalid.Error()), strings.Split(text, "\n")
	if match == nil || text == "" {
		return nil
	}
	at, err := strconv.Atoi(match[1])
	if err != nil || at < 1 || at > len(lines) {
		return nil
	}
	excerpt := &refusedText{Cause: match[2]}
	for n := max(at-around, 1); n <= min(at+around, len(lines)); n++ {
		excerpt.Lines = append(excerpt.Lines, refusedTextLine{n, fmt.Sprintf("%.*s", widest, strings.TrimRight(lines[n-1], "\r")), n == at})
	}
	return excerpt
}

// refusedPolicyLine is refusedLine for XACML, where the line may be that of another policy.
func refusedPolicyLine(name, text string, refusal error) *refusedText {
	excerpt := refusedLine(text, refusal)
	if excerpt == nil || !strings.HasPrefix(refusal.Error(), rbac.Policy{Name: name}.String()) {
		return nil
	}
	excerpt.Name = name
	return excerpt
}

func (v *modelVisit) uploadedFiles(field string) (files []*gen.EntitlementPolicyFile, err error) {
	if v.MultipartForm == nil {
		return nil, nil
	}
	for _, header := range v.MultipartForm.File[field] {
		file, err := header.Open()
		if err != nil {
			return nil, err
		}
		content, err := io.ReadAll(file)
		if err = errors.Join(err, file.Close()); err != nil {
			return nil, err
		}
		files = append(files, &gen.EntitlementPolicyFile{Name: header.Filename, Content: content})
	}
	return files, nil
}

// uploadedText is a file for showing. One that cannot be decoded has no text, and the service says why.
func uploadedText(file []byte) string {
	decoded, _ := rbac.PolicyFrom("", "", file)
	return decoded.Xacml
}

type transferData struct {
	// Document is the model that was sent, as text.
	Document string
	Preview  *modelDifference
	Excerpt  *refusedText
}

func (v *modelVisit) transfer() (page, error) {
	var data transferData
	if v.PostFormValue("do") == "xacml" {
		files, _ := v.sentPolicies() // Its refusal is shown already.
		for _, file := range files {
			data.Excerpt = cmp.Or(data.Excerpt, refusedPolicyLine(file.Name, uploadedText(file.Content), v.Refusal))
		}
	} else if document, err := v.sentDocument(); err == nil {
		data.Document = uploadedText(document)
		data.Excerpt = refusedLine(data.Document, v.Refusal)
	}
	return page{"entitlement_transfer", "Import and export", data}, nil
}

func (v *modelVisit) sentDocument() ([]byte, error) {
	files, err := v.uploadedFiles("file")
	switch {
	case err != nil:
		return nil, err
	case len(files) > 0:
		return files[0].Content, nil
	case typed(v.Request, "document") == "":
		return nil, badInput("Choose a file, or paste a model.")
	}
	return []byte(v.PostFormValue("document")), nil
}

func (v *modelVisit) previewDocument() error {
	document, err := v.sentDocument()
	if err != nil {
		return err
	}
	difference, err := v.client.ApplyEntitlementDocument(v.Context(), v.App.ApplicationID, document, &gen.EntitlementChangeOptions{DryRun: true})
	if err != nil {
		return err
	}
	preview := differenceOf(v.Request, difference)
	preview.Previous, preview.Next = "", "" // A link would lose the document.
	return v.show(func(*modelVisit) (page, error) {
		return page{"entitlement_transfer", "Import and export", transferData{Document: uploadedText(document), Preview: preview}}, nil
	})
}

func (v *modelVisit) applyDocument() error {
	document, err := v.sentDocument()
	if err != nil {
		return err
	}
	difference, err := v.client.ApplyEntitlementDocument(v.Context(), v.App.ApplicationID, document, v.options(number(v.Request, "base")))
	if err != nil {
		return err
	}
	return v.changed(v.versionPath(difference), "The model has been imported.", difference)
}

func (v *modelVisit) sentPolicies() ([]*gen.EntitlementPolicyFile, error) {
	roots, err := v.uploadedFiles("root")
	if err != nil {
		return nil, err
	} else if len(roots) == 0 {
		return nil, badInput("Choose the file with the policy.")
	}
	roots[0].Resource = cmp.Or(typed(v.Request, "resource"), "/")
	referenced, err := v.uploadedFiles("referenced")
	return append(roots[:1], referenced...), err
}

func (v *modelVisit) importPolicies() error {
	files, err := v.sentPolicies()
	if err != nil {
		return err
	}
	difference, err := v.client.ImportEntitlementPolicies(v.Context(), v.App.ApplicationID, files, &gen.EntitlementChangeOptions{Comment: typed(v.Request, "comment")})
	if err != nil {
		return err
	}
	return v.changed(v.versionPath(difference), "The XACML has been imported.", difference)
}

// exportedVersion is the one that the address names, or else the current one.
func (v *modelVisit) exportedVersion() int64 {
	if v.Form.Has("version") {
		return number(v.Request, "version")
	}
	return v.App.ModelVersion
}

func (v *modelVisit) exportDocument() error {
	version := v.exportedVersion()
	return download(v.Request, fmt.Sprintf("%s-%d.json", v.App.ApplicationID, version), "application/json",
		whole(v.client.ExportEntitlementDocument(v.Context(), v.App.ApplicationID, &version)))
}

func (v *modelVisit) exportPolicies() error {
	version := v.exportedVersion()
	files, err := v.client.ExportEntitlementPolicies(v.Context(), v.App.ApplicationID, &version)
	if err != nil {
		return err
	}
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for _, file := range files {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: file.Name, Method: zip.Deflate, Modified: v.Env().Clock.Now()})
		if err == nil {
			_, err = w.Write(file.Content)
		}
		if err != nil {
			return err
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return download(v.Request, fmt.Sprintf("%s-%d-xacml.zip", v.App.ApplicationID, version), "application/zip", whole(content.Bytes(), nil))
}
