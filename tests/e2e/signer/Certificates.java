import java.io.IOException;
import java.math.BigInteger;
import java.security.SecureRandom;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.DERNull;
import org.bouncycastle.asn1.DERPrintableString;
import org.bouncycastle.asn1.DERSequence;
import org.bouncycastle.asn1.DERSet;
import org.bouncycastle.asn1.DERUTF8String;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.AccessDescription;
import org.bouncycastle.asn1.x509.Attribute;
import org.bouncycastle.asn1.x509.AuthorityInformationAccess;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.CRLDistPoint;
import org.bouncycastle.asn1.x509.CertificatePolicies;
import org.bouncycastle.asn1.x509.DistributionPoint;
import org.bouncycastle.asn1.x509.DistributionPointName;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.asn1.x509.PolicyInformation;
import org.bouncycastle.asn1.x509.SubjectKeyIdentifier;
import org.bouncycastle.asn1.x509.qualified.QCStatement;
import org.bouncycastle.cert.X509v3CertificateBuilder;

/** Certificates with the extensions that Ukraine's authorities give them, critical where theirs are. */
final class Certificates {
    private static final int DAY = 86_400;
    private static final ASN1ObjectIdentifier UKRAINE = new ASN1ObjectIdentifier("1.2.804.2.1.1.1");

    private Certificates() { }

    static byte[] issue(Order order) throws IOException {
        Key key = order.has("key_of") ? order.identity("key_of").key() : new Key(order);
        var name = new X500Name(order.text("name"));
        Identity issuer = order.has("issuer") ? order.identity("issuer") : null;
        BigInteger serial = order.has("serial_of")
            ? order.identity("serial_of").certificate().getSerialNumber() : new BigInteger(159, new SecureRandom());
        var builder = new X509v3CertificateBuilder(
            issuer == null ? name : issuer.certificate().getSubject(),
            serial, order.time("valid_from", -DAY), order.time("valid_until", DAY), name, key.info());

        builder.addExtension(Extension.subjectKeyIdentifier, false, new SubjectKeyIdentifier(key.id()));
        var policy = new CertificatePolicies(new PolicyInformation(UKRAINE.branch("2.2")));
        builder.addExtension(Extension.certificatePolicies, true, policy);
        builder.addExtension(Extension.qCStatements, true, new DERSequence(new QCStatement(UKRAINE.branch("2.1"))));
        addPurposes(builder, order);
        if (order.has("drfo")) {
            String drfo = order.text("drfo");
            var number = DERPrintableString.isPrintableString(drfo)
                ? new DERPrintableString(drfo) : new DERUTF8String(drfo);
            var attribute = new Attribute(UKRAINE.branch("11.1.4.1.1"), new DERSet(number));
            builder.addExtension(Extension.subjectDirectoryAttributes, false, new DERSequence(attribute));
        }
        if (order.has("critical")) {
            builder.addExtension(new ASN1ObjectIdentifier(order.text("critical")), true, DERNull.INSTANCE);
        }
        if (order.has("address")) {
            addAddress(builder, new GeneralName(GeneralName.uniformResourceIdentifier, order.text("address")));
        }
        return new Identity(builder.build((issuer == null ? key : issuer.key()).signer()), key).remember();
    }

    private static void addPurposes(X509v3CertificateBuilder builder, Order order) throws IOException {
        boolean isAuthority = order.has("authority");
        var constraints = order.has("path_length")
            ? new BasicConstraints(order.number("path_length", 0)) : new BasicConstraints(isAuthority);
        builder.addExtension(Extension.basicConstraints, true, constraints);
        int usage = isAuthority
            ? KeyUsage.keyCertSign | KeyUsage.cRLSign : KeyUsage.digitalSignature | KeyUsage.nonRepudiation;
        builder.addExtension(Extension.keyUsage, true, new KeyUsage(order.number("usage", usage)));
        if (order.has("purpose")) {
            var purpose = new ASN1ObjectIdentifier(order.text("purpose"));
            builder.addExtension(Extension.extendedKeyUsage, true, new DERSequence(purpose));
        }
    }

    /** As the place of its status, of its issuer's certificate and of its CRL. */
    private static void addAddress(X509v3CertificateBuilder builder, GeneralName address) throws IOException {
        AccessDescription[] services = {
            new AccessDescription(AccessDescription.id_ad_ocsp, address),
            new AccessDescription(AccessDescription.id_ad_caIssuers, address),
        };
        builder.addExtension(Extension.authorityInfoAccess, false, new AuthorityInformationAccess(services));
        var point = new DistributionPoint(new DistributionPointName(new GeneralNames(address)), null, null);
        builder.addExtension(Extension.cRLDistributionPoints, false, new CRLDistPoint(new DistributionPoint[] {point}));
    }
}
