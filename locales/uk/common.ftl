## The header, the footer and the usual buttons

service_name = ЕСОЗ
language_name = Українська
get_help = Служба підтримки
service_in_full = Електронна система охорони здоров’я
footer = Нікому не повідомляйте свій пароль і коди підтвердження.
error = Помилка
proceed = Продовжити
back = Назад
start_again = Почати спочатку

## On the pages and in the console alike

new_password = Новий пароль
phone = Номер телефону
revoke = Відкликати
