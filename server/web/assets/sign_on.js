document.getElementById("sign-on").submit();
