<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <soap:Header>
    <Security xmlns="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd" soap:mustUnderstand="1">
      <saml:Assertion ID="token" Version="2.0" IssueInstant="{from}">
        <saml:Issuer>https://idp.example</saml:Issuer>
        <ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#">
          <ds:SignedInfo>
            <ds:CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#">
              <InclusiveNamespaces xmlns="http://www.w3.org/2001/10/xml-exc-c14n#" PrefixList="soap #default"/>
            </ds:CanonicalizationMethod>
            <ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
            <ds:Reference URI="#token">
              <ds:Transforms>
                <ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>
                <ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#">
                  <InclusiveNamespaces xmlns="http://www.w3.org/2001/10/xml-exc-c14n#" PrefixList="xs"/>
                </ds:Transform>
              </ds:Transforms>
              <ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
              <ds:DigestValue/>
            </ds:Reference>
          </ds:SignedInfo>
          <ds:SignatureValue/>
        </ds:Signature>
        <saml:Subject>
          <saml:NameID>administrator</saml:NameID>
          <saml:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer">
            <saml:SubjectConfirmationData Recipient="{server}/IdentityService/STS"/>
          </saml:SubjectConfirmation>
        </saml:Subject>
        <saml:Conditions NotBefore="{from}" NotOnOrAfter="{until}">
          <saml:AudienceRestriction><saml:Audience>urn:shop</saml:Audience></saml:AudienceRestriction>
        </saml:Conditions>
        <saml:AttributeStatement>
          <saml:Attribute Name="userid"><saml:AttributeValue xsi:type="xs:string">lantern</saml:AttributeValue></saml:Attribute>
          <saml:Attribute Name="tenantID"><saml:AttributeValue>8f96dede</saml:AttributeValue></saml:Attribute>
          <!-- What canonical forms most often get wrong. -->
          <saml:Attribute Name="notes" xmlns:a="urn:z" xmlns:z="urn:a" a:first="&#9;&quot;" z:second="">
            <saml:AttributeValue><note xmlns="">&#13;<![CDATA[<ö>]]></note></saml:AttributeValue>
          </saml:Attribute>
        </saml:AttributeStatement>
      </saml:Assertion>
    </Security>
  </soap:Header>
  <soap:Body><o:getCurrentUserDetails xmlns:o="http://oscm.org/xsd"/></soap:Body>
</soap:Envelope>
