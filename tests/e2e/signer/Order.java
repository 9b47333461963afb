import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The fields of one order, which arrives as a form. */
final class Order {
    private final Map<String, List<String>> fields = new HashMap<>();

    Order(String form) {
        for (String pair : form.split("&")) {
            String[] parts = pair.split("=", 2);
            String value = URLDecoder.decode(parts[1], StandardCharsets.UTF_8);
            fields.computeIfAbsent(parts[0], name -> new ArrayList<>()).add(value);
        }
    }

    boolean has(String name) {
        return fields.containsKey(name);
    }

    List<String> texts(String name) {
        return fields.getOrDefault(name, List.of());
    }

    String text(String name) {
        return has(name) ? texts(name).get(0) : "";
    }

    int number(String name, int usual) {
        return has(name) ? Integer.parseInt(text(name)) : usual;
    }

    /** Given in seconds from now. */
    Date time(String name, int usual) {
        return new Date(System.currentTimeMillis() + number(name, usual) * 1000L);
    }

    List<byte[]> files(String name) {
        return texts(name).stream().map(Base64.getDecoder()::decode).toList();
    }

    byte[] file(String name) {
        return files(name).get(0);
    }

    /** Given by its certificate. */
    Identity identity(String name) {
        return Identity.of(file(name));
    }
}
