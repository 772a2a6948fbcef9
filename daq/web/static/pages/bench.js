export const benchPage = () => ({ element: document.createElement("div") });
export const sheetCards = () => null;
export const sheetTasks = () => [];
